using Epsilon.Dnssec;
using static Epsilon.Tests.Resolving.Signers;

namespace Epsilon.Tests.Resolving;

/// <summary>Every zone of the hierarchy.</summary>
internal static class Plan
{
    /// <summary>The spans after <c>chained</c> and <c>ns</c> are tagged, and the second holds a delegation.</summary>
    private const string PartlyTagged = """
        @       NSEC chained NS SOA RRSIG NSEC DNSKEY
        chained NSEC ns      NS RRSIG
        ns      NSEC www     A RRSIG
        www     A    192.0.2.1
        www     NSEC @       A RRSIG NSEC
        """;

    private static readonly string Large = string.Join('\n', Enumerable.Range(0, 20).Select(
        number => $"large TXT {number}{new string('x', 200)}"));

    /// <summary>Each has the usual records, a child <c>signed</c> and a child <c>unsigned</c>.</summary>
    public static IReadOnlyList<Zone> Tlds { get; } =
    [
        new("white-lies.", Host.Epsilon, Online("white-lies")),
        new("compact.", Host.Epsilon, Online("compact")),
        new("nsec.", Host.Epsilon, Online("nsec")) { Records = $"{Zone.Usual}\n{Large}" },
        new("nsec3.", Host.Epsilon, Online("nsec3")),
        new("nsec3-opt-out.", Host.Epsilon, Online("nsec3-opt-out")),
        new("presigned.", Host.Epsilon, Bind(P256)),
        new("off.", Host.Epsilon, None),
        new("rsasha256.", Host.Epsilon, Online("white-lies", "RSASHA256")),
        new("rsasha512.", Host.Epsilon, Online("nsec3", "RSASHA512")),
        new("p384.", Host.Epsilon, Online("white-lies", "ECDSAP384SHA384")),
        new("ed25519.", Host.Epsilon, Online("white-lies", "ED25519")),
        new("ed448.", Host.Epsilon, Online("nsec", "ED448")),
        new("rsasha1.", Host.Nsd, Ldns("RSASHA1")),
        new("nsec3rsasha1.", Host.Knot, Ldns("RSASHA1-NSEC3-SHA1", "-n", "-t", "0")),
        new("nsd.", Host.Nsd, Bind(P256, "-3", "c0ffee", "-H", "5")),
        new("bind-opt-out.", Host.Knot, Bind(P256, "-3", "-", "-A")),
        new("knot.", Host.Knot, Knot("algorithm: ed25519")),
    ];

    /// <summary>The TLDs whose server also holds <c>child.first</c> and <c>child.second</c>, but not between.</summary>
    public static IReadOnlyList<string> Grandparents { get; } = ["nsec.", "nsd.", "knot.", "relayed."];

    /// <summary>The TLDs that also delegate <c>signed.deep</c> and <c>unsigned.between</c>.</summary>
    public static IReadOnlyList<string> WithDeepCuts { get; } =
        ["white-lies.", "compact.", "nsec.", "nsec3.", "nsec3-opt-out.", "bind-opt-out.", "opt-in-rsa."];

    public static IReadOnlyList<Zone> Zones { get; } = [.. All()];

    private static IEnumerable<Zone> All()
    {
        Zone[] tlds =
        [
            .. Tlds,
            new("opt-in-rsa.", Host.Epsilon, Online("opt-in")),
            new("opt-in-dsa.", Host.Epsilon, Offline("opt-in", "DSA")),
            new("relayed.", Host.Forger, Ldns()),
        ];
        return
        [
            new(".", Host.Root, Offline("nsec", P256)) { Records = "", Anchors = right => [right] },
            .. tlds,
            .. tlds.SelectMany(Children),
            .. tlds.Where(tld => WithDeepCuts.Contains(tld.Origin)).SelectMany(DeepChildren),
            .. tlds.Where(tld => Grandparents.Contains(tld.Origin)).SelectMany(Grandchildren),
            .. WithTags(new("mixed.", Host.Epsilon, AsItIs(SigningMode.OptIn))),
            .. WithTags(new("tagged.", Host.Forger, AsItIs(SigningMode.Nsec))),
            .. Oddities(),
            .. Forgeries.Origins.Select(origin => Signed(origin, Host.Forger)),
            Signed("no-ds.relayed.", Host.Knot),
        ];
    }

    private static Zone[] Children(Zone tld) =>
        [Signed($"signed.{tld.Origin}", Beside(tld)), new($"unsigned.{tld.Origin}", Beside(tld), None)];

    private static Zone[] DeepChildren(Zone tld) =>
        [Signed($"signed.deep.{tld.Origin}", Beside(tld)), new($"unsigned.between.{tld.Origin}", Beside(tld), None)];

    private static Zone[] Grandchildren(Zone tld) =>
    [
        Signed($"first.{tld.Origin}", Beside(tld)), Signed($"child.first.{tld.Origin}", tld.Host),
        Signed($"second.{tld.Origin}", Beside(tld)), Signed($"child.second.{tld.Origin}", tld.Host),
    ];

    private static Zone[] WithTags(Zone tld) =>
    [
        tld with { Records = PartlyTagged },
        new($"chained.{tld.Origin}", Host.Knot, None),
        new($"unsigned.{tld.Origin}", Host.Knot, None),
    ];

    private static Zone[] Oddities() =>
    [
        Signed("expired.nsec.") with { Signer = Ldns(P256, "-i", "20200101", "-e", "20200201") },
        Signed("future.nsec.") with { Signer = Ldns(P256, "-i", InDays(30), "-e", InDays(60)) },
        Signed("iterations.nsec.") with { Signer = Ldns(P256, "-n", "-t", "500") },
        Signed("glueless.nsec.") with { ServerElsewhere = "ns.signed.nsec3." },
        Signed("wrong-ds.nsec.") with { Ds = right => [Wrong(right)] },
        Signed("spare-ds.nsec.") with { Ds = right => [Wrong(right), right] },
        Signed("unknown-algorithm.nsec.") with { Ds = right => [UnknownAlgorithm(right)] },
        Signed("unknown-digest.nsec.") with { Ds = right => [UnknownDigest(right)] },
        Signed("unknown-and-right.nsec.") with { Ds = right => [UnknownAlgorithm(right), UnknownDigest(right), right] },
        Signed("unknown-and-wrong.nsec.") with { Ds = right => [UnknownAlgorithm(right), Wrong(right)] },
        Signed("island.nsec.") with { Ds = _ => [] },
        Signed("anchored.nsec.") with { Ds = _ => [], Anchors = right => [right] },
        Signed("signed.anchored.nsec.", Host.Knot),
        Signed("anchored.off.") with { Ds = _ => [], Anchors = right => [right] },
        Signed("wrong-anchor.nsec.") with { Ds = _ => [], Anchors = right => [Wrong(right)] },
        Signed("together.nsec.", Host.Epsilon),
        new("together-unsigned.nsec.", Host.Epsilon, None),
    ];

    private static Zone Signed(string origin, Host host = Host.Nsd) =>
        new(origin, host, host == Host.Epsilon ? Online("white-lies") : Ldns());

    /// <summary>Another server than the zone's, so that it has to refer.</summary>
    private static Host Beside(Zone zone) => zone.Host switch
    {
        Host.Epsilon => Host.Nsd,
        Host.Forger => Host.Knot,
        _ => Host.Epsilon,
    };

    private static string InDays(int days) => DateTime.UtcNow.AddDays(days).ToString("yyyyMMdd", null);

    private static byte[] Wrong(byte[] ds) => [.. ds[..^1], (byte)~ds[^1]];

    private static byte[] UnknownAlgorithm(byte[] ds) => [.. ds[..2], 100, .. ds[3..]];

    private static byte[] UnknownDigest(byte[] ds) => [.. ds[..3], 100, .. ds[4..]];
}
