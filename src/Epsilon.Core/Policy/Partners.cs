using System.Net;
using Epsilon.Dns;
using Epsilon.Settings;

namespace Epsilon.Core.Policy;

/// <summary>Another name server, written as <c>[KEY@]ADDR:PORT</c>. Its key is looked up when it is used.</summary>
internal sealed record NamedPeer(IPEndPoint Endpoint, Name? Key)
{
    public static NamedPeer Of(Peer peer) => new(peer.Endpoint, peer.Key?.Name);

    public static NamedPeer Parse(string text) => text.Split('@', 2) is [var key, var where]
        ? new(Values.Server(where), Values.KeyName(key))
        : new(Values.Server(text), null);

    public override string ToString() => Key is null ? $"{Endpoint}" : $"{Key}@{Endpoint}";
}

/// <summary>Who may transfer a zone, written as <c>KEY</c>, <c>CIDR</c> or <c>KEY@CIDR</c>.</summary>
internal sealed record TransferRight(Name? Key, IPNetwork? Network)
{
    public static TransferRight Parse(string text) =>
        text.Split('@', 2) is [var key, var where] ? new(Values.KeyName(key), Values.Network(where))
        : text.All(letter => char.IsAsciiDigit(letter) || letter == '.') || text.AsSpan().ContainsAny('/', ':')
            ? new(null, Values.Network(text))
        : new(Values.KeyName(text), null);

    public override string ToString() => Key is null || Network is null ? $"{Key}{Network}" : $"{Key}@{Network}";
}
