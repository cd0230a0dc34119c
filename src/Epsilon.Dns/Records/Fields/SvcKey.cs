namespace Epsilon.Dns;

/// <summary>A parameter's name and the form of its value. Its number is its place in the list.</summary>
/// <param name="IsWritten">False if BIND 9.18 may not know the name, so that we write key and the number.</param>
internal sealed record SvcKey(string Word, SvcValue Value, bool IsWritten = true)
{
    /// <summary>RFC 9460 14.3.2, RFC 9461 and RFC 9540.</summary>
    public static SvcKey[] OfSvcb { get; } =
    [
        new("mandatory", SvcValue.Keys),
        new("alpn", SvcValue.Protocols),
        new("no-default-alpn", SvcValue.Nothing),
        new("port", SvcValue.Port),
        new("ipv4hint", SvcValue.IPv4),
        new("ech", SvcValue.Base64),
        new("ipv6hint", SvcValue.IPv6),
        new("dohpath", SvcValue.Text, IsWritten: false),
        new("ohttp", SvcValue.Nothing, IsWritten: false),
    ];

    public static SvcKey[] OfDeleg { get; } =
    [
        new("mandatory", SvcValue.Keys),
        new("server-ipv4", SvcValue.IPv4),
        new("server-ipv6", SvcValue.IPv6),
        new("server-name", SvcValue.Names),
        new("include-delegparam", SvcValue.Names),
    ];
}

internal enum SvcValue
{
    /// <summary>Any octets, as for a key that is given by its number.</summary>
    Opaque,
    Nothing,
    Text,
    Base64,
    Port,
    Keys,
    Protocols,
    IPv4,
    IPv6,
    Names,
}
