using System.Net;
using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver;

/// <summary>Sends one query to one name server.</summary>
/// <exception cref="PeerException">There is no response.</exception>
internal delegate Task<Message> Sender(IPAddress server, Name name, RecordType type, TimeSpan timeout);

/// <summary>The name servers as all queries see them: what is being asked of each, and which are silent.</summary>
internal sealed class Upstream(Sender send, TimeProvider time)
{
    /// <summary>So that names under a dead server cannot take every place in the resolver.</summary>
    private const int MostWaitingForSilent = 16;

    private static readonly TimeSpan Grudge = TimeSpan.FromMinutes(1);

    private readonly ExpiringCache<IPAddress, PeerException> _silent = new(capacity: 4096);
    private readonly Dictionary<(IPAddress, Name, RecordType), Task<Message>> _asking = [];
    private readonly Dictionary<IPAddress, int> _waiting = [];
    private readonly Lock _turn = new();

    /// <summary>RFC 6840 5.9 has CD set on every query.</summary>
    public static Sender OverNetwork(int port) => async (server, name, type, timeout) =>
        (await Inquiry.AskAsync(new(server, port), name, type, HeaderFlags.CheckingDisabled, timeout)).Response;

    public bool WasSilent(IPAddress server) => _silent.Find(server, time.GetUtcNow()) is not null;

    /// <summary>Equal questions share a query, since each would be one more chance for a forger (RFC 5452 5).</summary>
    public async Task<Message> AskAsync(IPAddress server, Name name, RecordType type, TimeSpan timeout)
    {
        Task<Message>? asking;
        lock (_turn)
        {
            var waiting = _waiting.GetValueOrDefault(server);
            if (waiting >= MostWaitingForSilent && WasSilent(server))
                throw new PeerException("It has been silent, and other queries are waiting for it.");

            _waiting[server] = waiting + 1;
            if (!_asking.TryGetValue((server, name, type), out asking))
                _asking[(server, name, type)] = asking = Task.Run(() => SendAsync(server, name, type, timeout));
        }

        try
        {
            return await asking;
        }
        finally
        {
            lock (_turn)
            {
                if (--_waiting[server] == 0)
                    _waiting.Remove(server);
            }
        }
    }

    private async Task<Message> SendAsync(IPAddress server, Name name, RecordType type, TimeSpan timeout)
    {
        try
        {
            var response = await send(server, name, type, timeout);
            _silent.Remove(server);
            return response;
        }
        catch (PeerException error) when (error.IsUnreachable)
        {
            _silent.Keep(server, error, time.GetUtcNow() + Grudge);
            throw;
        }
        finally
        {
            lock (_turn)
                _asking.Remove((server, name, type));
        }
    }
}
