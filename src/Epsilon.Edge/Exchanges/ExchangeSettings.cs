using System.Net;
using Epsilon.Dns;

namespace Epsilon.Edge.Exchanges;

/// <summary>Who may transfer a zone: the holder of a key, a network, or only the one within the other.</summary>
public sealed record Grant(TsigKey? Key, IPNetwork? Network)
{
    internal bool Admits(TsigKey? key, IPAddress client) =>
        (Key is null || Key == key) && Network?.Contains(client) != false;
}

/// <summary>How an edge deals with other name servers.</summary>
public sealed record ExchangeSettings(
    IReadOnlyList<TsigKey> Keys, IReadOnlyList<Scoped<Grant>> AllowTransfer, IReadOnlyList<Scoped<Peer>> Notify)
{
    /// <summary>Gets a line for the log about each transfer that is sent to its end.</summary>
    public Action<string>? Sent { get; init; }
}
