namespace Epsilon.Tests.Resolving;

/// <summary>The servers of the hierarchy. Each number is the last octet of an address.</summary>
internal enum Host
{
    /// <summary>An NSD of its own, so that every resolution begins with a referral.</summary>
    Root = 1,
    Epsilon,
    Nsd,
    Knot,

    /// <summary>NSD, behind the <see cref="Resolving.Forger"/>.</summary>
    Forger,
}

/// <summary>A zone of the hierarchy. Its SOA, its name server and its delegations follow from the plan.</summary>
internal sealed record Zone(string Origin, Host Host, Signer Signer)
{
    /// <summary>What the tests ask about, in every zone.</summary>
    public const string Usual = """
        @        TXT   apex
        www      A     192.0.2.1
        a.empty  A     192.0.2.2
        *.wild   A     192.0.2.3
        *.tame   CNAME www
        only     TXT   one
        alias    CNAME www
        dangling CNAME missing
        abroad   CNAME www.signed.nsec3.
        outside  CNAME www.off.
        lost     CNAME missing.nsec.
        moved    DNAME signed.nsec.
        long     DNAME a{63}.a{63}.a{63}.a{20}.nsec.
        Mixed    MX    1 WWW
        """;

    public string Records { get; init; } = Usual;

    /// <summary>What the parent publishes, given the data of the right DS.</summary>
    public Func<byte[], byte[][]> Ds { get; init; } = right => [right];

    /// <summary>What the resolvers trust, given the data of the right DS.</summary>
    public Func<byte[], byte[][]> Anchors { get; init; } = _ => [];

    /// <summary>A name server in another zone, for which the parent has no glue.</summary>
    public string? ServerElsewhere { get; init; }

    public Name Name => Name.Parse(Origin);

    /// <summary>The closest zone above it. The root has none.</summary>
    public Zone? Parent => Plan.Zones.Where(zone => Name.IsBelow(zone.Name)).MaxBy(zone => zone.Name.Labels);
}
