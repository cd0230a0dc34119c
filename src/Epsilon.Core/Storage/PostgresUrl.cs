using System.Web;
using Npgsql;

namespace Epsilon.Core.Storage;

/// <summary>Where a cluster's database is. No message shows the password.</summary>
public sealed class PostgresUrl
{
    private const string Form = "Write postgresql://user@host:port/name, and percent-encode a password.";

    private readonly string _description;

    private PostgresUrl(NpgsqlConnectionStringBuilder settings) =>
        (ConnectionString, _description) =
            (settings.ToString(), $"{settings.Host}:{settings.Port}/{settings.Database}");

    internal string ConnectionString { get; }

    /// <exception cref="FormatException">The message says what the URL should be.</exception>
    public static PostgresUrl Parse(string text)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out var url) || url.Scheme is not ("postgresql" or "postgres")
            || url.Host.Length == 0 || url.Fragment.Length > 0)
        {
            throw new FormatException($"This is not the URL of a database. {Form}");
        }

        var user = Array.ConvertAll(url.UserInfo.Split(':', 2), Uri.UnescapeDataString);
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = url.IdnHost,
            Port = url.Port > 0 ? url.Port : NpgsqlConnection.DefaultPort,
            Username = user[0].Length > 0 ? user[0] : null,
            Password = user.ElementAtOrDefault(1),
            Database = url.AbsolutePath.Length > 1 ? Uri.UnescapeDataString(url.AbsolutePath[1..]) : null,
            ApplicationName = "epsilon",
            GssEncryptionMode = GssEncryptionMode.Disable,
            Timeout = 5,
            CommandTimeout = 20,
            MaxPoolSize = 24,

            // A node that is frozen or cut off in the middle of a write would hold its locks against its successor.
            Options = "-c idle_in_transaction_session_timeout=5000",
        };
        var query = HttpUtility.ParseQueryString(url.Query);
        foreach (var name in query.AllKeys)
            Set(settings, name, query[name]!);
        return new PostgresUrl(settings);
    }

    public override string ToString() => _description;

    private static void Set(NpgsqlConnectionStringBuilder settings, string? name, string value)
    {
        if (name == "sslmode" && Enum.TryParse<SslMode>(value.Replace("-", ""), ignoreCase: true, out var mode))
        {
            settings.SslMode = mode;
            return;
        }

        settings[name switch
        {
            "sslrootcert" => "Root Certificate",
            "sslcert" => "SSL Certificate",
            "sslkey" => "SSL Key",
            "passfile" or "host" or "password" => name,
            "user" => "Username",
            _ => throw new FormatException($"The parameter {name} is unknown, or has an unknown value."),
        }] = value;
    }
}
