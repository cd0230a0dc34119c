using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// The two private algorithms of RFC 4956 3, which are aliases of RSASHA1 and DSA. The name of the alias leads both
/// the key field of a DNSKEY and the signature field of an RRSIG (RFC 4034 A.1.1).
/// </summary>
public static class OptIn
{
    private static readonly Name Rsa = Name.Parse("5.optin.verisignlabs.com.");
    private static readonly Name Dsa = Name.Parse("3.optin.verisignlabs.com.");

    /// <summary>The alias of an algorithm, if it has one.</summary>
    public static Name? AliasOf(Algorithm algorithm) => algorithm switch
    {
        Algorithm.RSASHA1 => Rsa,
        Algorithm.DSA => Dsa,
        _ => null,
    };

    /// <summary>Whether the zone has keys, and only under these algorithms.</summary>
    public static bool IsUsedBy(ZoneVersion zone) => new PublishedKeys(zone).AreOptIn;

    /// <summary>
    /// The algorithm that does the work for a key or signature field, and in <paramref name="bare"/> the field as that
    /// algorithm knows it. Anything but an alias comes back as it is.
    /// </summary>
    internal static Algorithm Unwrap(Algorithm algorithm, ReadOnlySpan<byte> field, out ReadOnlySpan<byte> bare)
    {
        var name = algorithm == Algorithm.PRIVATEDNS ? field[..Math.Max(WireName.Measure(field), 0)] : [];
        var cipher = WireName.Equal(name, Rsa.Wire) ? Algorithm.RSASHA1
            : WireName.Equal(name, Dsa.Wire) ? Algorithm.DSA
            : algorithm;
        bare = cipher == algorithm ? field : field[name.Length..];
        return cipher;
    }
}

/// <summary>An algorithm as a zone publishes it, which tells the aliases apart.</summary>
/// <param name="Cipher">What does the work: the same, unless this is an alias.</param>
internal readonly record struct PublishedAlgorithm(Algorithm Number, Algorithm Cipher)
{
    public bool IsOptIn => Number != Cipher;

    public override string ToString() => IsOptIn ? $"{OptIn.AliasOf(Cipher)}".TrimEnd('.') : $"{Number}";
}
