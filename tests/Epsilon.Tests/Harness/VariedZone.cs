namespace Epsilon.Tests.Harness;

/// <summary>One of each thing that a chain of denials must get right, for any origin.</summary>
internal static class VariedZone
{
    public const string Digest = "0123456789ABCDEF0123456789ABCDEF0123456789ABCDEF0123456789ABCDEF";

    public const string Records = $"""
        @             MX        10 MaIl
        MaIl          A         192.0.2.1
        www           A         192.0.2.2
        www           AAAA      2001:db8::2
        alias         CNAME     WwW
        *.wild        A         192.0.2.3
        own.wild      TXT       own
        *.aliases     CNAME     www
        a.b.empty     A         192.0.2.4
        secure        NS        ns.secure
        secure        DS        1 13 2 {Digest}
        ns.secure     A         192.0.2.5
        insecure      NS        ns.insecure
        ns.insecure   A         192.0.2.6
        ns.insecure   AAAA      2001:db8::6
        Far           NS        ns.other.
        child.hollow  NS        ns.other.
        moved         DNAME     b.empty
        odd           TYPE65280 \# 2 0102
        """;

    /// <summary>Names below the origin: those that exist, and those in, under and around each feature.</summary>
    public static readonly string[] Names =
    [
        "mail", "WWW", "below.www", "alias", "wild", "*.wild", "x.wild", "y.x.wild", "own.wild", "x.own.wild",
        "x.aliases", "empty", "b.empty", "a.b.empty", "c.empty", "secure", "ns.secure", "x.secure", "insecure",
        "ns.insecure", "far", "x.far", "hollow", "child.hollow", "x.child.hollow", "x.hollow", "moved", "a.moved",
        "z.moved", "odd", "missing", "x.y.missing", "0", "zzz", "*",
    ];

    /// <summary>Asks for each kind of denial first, since their spans are cached, and then for answers.</summary>
    /// <param name="mode">The word for <c>--signing</c> that fits the zone's denials.</param>
    public static void Validate(Unbound unbound, string origin, string mode)
    {
        // RFC 9824 3.1: a missing name is said to have no data.
        var missing = mode == "compact" ? Rcode.NoError : Rcode.NXDomain;
        foreach (var name in (string[])["missing", "x.y.missing", "below.www", "x.own.wild", "c.empty", "0", "zzz"])
            unbound.ValidatesBySpan(mode, $"{name}.{origin} A", missing).HasAnswer("");
        unbound.ValidatesBySpan(mode, $"x.hollow.{origin} A", missing).HasAnswer("");
        unbound.ValidatesBySpan(mode, $"z.moved.{origin} A", missing);
        unbound.ValidatesBySpan(mode, $"x.wild.{origin} TXT").HasAnswer("");
        unbound.ValidatesBySpan(mode, $"insecure.{origin} DS").HasAnswer("");
        unbound.ValidatesBySpan(mode, $"far.{origin} DS").HasAnswer("");
        unbound.ValidatesBySpan(mode, $"child.hollow.{origin} DS").HasAnswer("");

        // RFC 5155 7.1 lets an opt-out chain hold this name or not, so either verdict is right but bogus.
        foreach (var hollow in (string[])[$"hollow.{origin} DS", $"hollow.{origin} A"])
        {
            var reply = mode == "nsec3-opt-out" ? unbound.Ask(hollow) : unbound.Validates(hollow);
            Assert.Equal(Rcode.NoError, reply.Rcode);
        }

        foreach (var name in (string[])["", "www.", "mail.", "empty.", "b.empty.", "wild.", "*.wild.", "moved."])
            unbound.Validates($"{name}{origin} TXT").HasAnswer("");
        unbound.Validates($"www.{origin} DS").HasAnswer("");
        ValidateAnswers(unbound, origin, mode);
    }

    private static void ValidateAnswers(Unbound unbound, string origin, string mode)
    {
        unbound.Validates($"{origin} MX").HasAnswer($"{origin} MX 10 mail.{origin}");
        unbound.Validates($"mAiL.{origin} A").HasAnswer($"mail.{origin} A 192.0.2.1");
        unbound.Validates($"own.wild.{origin} TXT").HasAnswer($"own.wild.{origin} TXT own");
        unbound.Validates($"secure.{origin} DS").HasAnswer($"secure.{origin} DS 1 13 2 {Digest}");
        unbound.Validates($"odd.{origin} TYPE65280").HasAnswer($@"odd.{origin} TYPE65280 \# 2 0102");
        unbound.Validates($"alias.{origin} A").HasAnswer($"""
            alias.{origin} CNAME www.{origin}
            www.{origin}   A     192.0.2.2
            """);
        unbound.Validates($"a.moved.{origin} A").HasAnswer($"""
            moved.{origin}     DNAME b.empty.{origin}
            a.moved.{origin}   CNAME a.b.empty.{origin}
            a.b.empty.{origin} A     192.0.2.4
            """);
        unbound.ValidatesBySpan(mode, $"x.wild.{origin} A").HasAnswer($"x.wild.{origin} A 192.0.2.3");
        unbound.ValidatesBySpan(mode, $"z.y.wild.{origin} A").HasAnswer($"z.y.wild.{origin} A 192.0.2.3");
        unbound.ValidatesBySpan(mode, $"x.aliases.{origin} A").HasAnswer($"""
            x.aliases.{origin} CNAME www.{origin}
            www.{origin}       A     192.0.2.2
            """);
    }
}
