using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using Npgsql;

namespace Epsilon.Core.Storage.PostgreSql;

/// <summary>A host cannot be used, for a reason that Npgsql does not report as an error of its own.</summary>
internal sealed class UnusableHostException(string reason, bool mayPass) : NpgsqlException(reason)
{
    public override bool IsTransient => mayPass;
}

/// <summary>The connections to one host. A new one is handed out only if the host takes writes.</summary>
internal sealed class HostPool : IDisposable
{
    /// <summary>Each promotion begins a higher timeline. It is null on a host that takes no writes.</summary>
    private const string TimelineSql = """
        SELECT CASE WHEN NOT pg_is_in_recovery() AND current_setting('transaction_read_only') = 'off'
            THEN ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::bigint END
        """;

    /// <summary>For a server that forbids those functions.</summary>
    private const string WritableSql =
        "SELECT CASE WHEN current_setting('transaction_read_only') = 'off' THEN 0::bigint END";

    private const int CheckSeconds = 5;

    private static readonly TimeSpan LongestOpening = TimeSpan.FromSeconds(30);

    private readonly NpgsqlDataSource _source;

    /// <summary>Checks have their own connection, so that a host does not look dead when all others are busy.</summary>
    private readonly NpgsqlDataSource _checks;
    private volatile string _check;

    public HostPool(PostgresUrl url, HostAddress address)
    {
        Address = address;
        _check = url.Hosts.Count > 1 ? TimelineSql : WritableSql;
        _checks = Builder().Build();
        _source = Builder()
            .UsePhysicalConnectionInitializer(
                connection =>
                {
                    using var command = Check(connection, WritableSql);
                    TimelineIn(command.ExecuteScalar());
                },
                async connection =>
                {
                    await using var command = Check(connection, WritableSql);
                    TimelineIn(await command.ExecuteScalarAsync());
                })
            .Build();

        NpgsqlDataSourceBuilder Builder() => new NpgsqlDataSourceBuilder(url.SettingsFor(address).ConnectionString)
            .UsePasswordProvider(_ => url.PasswordFor(address), (_, _) => new(url.PasswordFor(address)))
            .UseSslClientAuthenticationOptionsCallback(options => url.Tls.Configure(options, address.Name));
    }

    public HostAddress Address { get; }

    /// <summary>Whether waiting may be enough. PgBouncer has one code for all errors, so its words must tell.</summary>
    public static bool MayPass(NpgsqlException error) => error.IsTransient
        || (error is PostgresException { SqlState: PostgresErrorCodes.ProtocolViolation, MessageText: var text }
            && (text.Contains("server") || text.Contains("timeout") || text.Contains("max_client_conn")));

    /// <exception cref="NpgsqlException">The host cannot be reached, or takes no writes.</exception>
    public NpgsqlConnection Open()
    {
        try
        {
            return _source.OpenConnection();
        }
        catch (Exception error) when (IsUnwrapped(error))
        {
            throw Wrap(error);
        }
    }

    /// <inheritdoc cref="Open"/>
    public async Task<long> ReadTimelineAsync(CancellationToken stopping)
    {
        try
        {
            // Npgsql's own timeout does not cover a host that falls silent in the TLS handshake.
            using var opening = CancellationTokenSource.CreateLinkedTokenSource(stopping);
            opening.CancelAfter(LongestOpening);
            await using var connection = await _checks.OpenConnectionAsync(opening.Token);
            await using var command = Check(connection, _check);
            return TimelineIn(await command.ExecuteScalarAsync(CancellationToken.None));
        }
        catch (PostgresException error) when (_check == TimelineSql && error.SqlState
            is PostgresErrorCodes.FeatureNotSupported or PostgresErrorCodes.InsufficientPrivilege
            or PostgresErrorCodes.ObjectNotInPrerequisiteState)
        {
            _check = WritableSql;
            return await ReadTimelineAsync(stopping);
        }
        catch (Exception error) when (IsUnwrapped(error))
        {
            throw Wrap(error);
        }
    }

    /// <summary>Closes the idle connections now, and the others when they are given back.</summary>
    public void Clear() => _source.Clear();

    public void Dispose()
    {
        _checks.Dispose();
        _source.Dispose();
    }

    private static NpgsqlCommand Check(NpgsqlConnection connection, string sql) =>
        new(sql, connection) { CommandTimeout = CheckSeconds };

    private static long TimelineIn(object? answer) => answer as long?
        ?? throw new UnusableHostException("It is a standby or read-only, and takes no writes", mayPass: true);

    /// <summary>Npgsql lets these through from name lookups and from reading certificates and keys.</summary>
    private static bool IsUnwrapped(Exception error) => error is SocketException or TimeoutException or IOException
        or AuthenticationException or CryptographicException or UnauthorizedAccessException or ArgumentException
        or FormatException or NotSupportedException or ObjectDisposedException;

    private static UnusableHostException Wrap(Exception error) => new(
        error is CryptographicException
            ? $"{error.Message.TrimEnd('.')}. Check sslcert, sslkey and sslpassword"
            : error.Message,
        mayPass: error is SocketException or TimeoutException or EndOfStreamException);
}
