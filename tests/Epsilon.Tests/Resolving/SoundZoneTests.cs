namespace Epsilon.Tests.Resolving;

/// <summary>Each kind of answer, under each signing mode, algorithm, signer and server.</summary>
[Collection(nameof(Hierarchy))]
public sealed class SoundZoneTests(Hierarchy both)
{
    public static TheoryData<string> Tlds => [.. Plan.Tlds.Select(zone => zone.Origin)];

    public static TheoryData<string> WithDeepCuts => [.. Plan.WithDeepCuts.Except(["opt-in-rsa."])];

    [Theory]
    [MemberData(nameof(Tlds))]
    public void Data_that_exists(string tld)
    {
        both.Resolves($"www.{tld} A", IsSigned(tld), $"www.{tld} A 192.0.2.1");
        both.Resolves($"{tld} NS", IsSigned(tld), $"{tld} NS ns.{tld}");
        both.Resolves($"*.wild.{tld} A", IsSigned(tld), $"*.wild.{tld} A 192.0.2.3");
    }

    /// <summary>RFC 6840 5.1: the next name of an NSEC is signed as it is written, and an MX's in lower case.</summary>
    [Theory]
    [MemberData(nameof(Tlds))]
    public void Names_in_mixed_case(string tld)
    {
        both.Resolves($"mixed.{tld} MX", IsSigned(tld), $"mixed.{tld} MX 1 www.{tld}");
        both.Resolves($"mixec.{tld} A", SpansProve(tld), rcode: NameError(tld));
        both.Resolves($"mixed.{tld} A", IsSigned(tld));
    }

    [Theory]
    [MemberData(nameof(Tlds))]
    public void Any_type(string tld) =>
        both.Agree($"only.{tld} ANY +rd +do", Rcode.NoError, IsSigned(tld) ? "qr rd ra ad" : "qr rd ra")
            .HasAnswer($"only.{tld} TXT one\n{(IsSigned(tld) ? $"only.{tld} RRSIG TXT" : "")}");

    [Theory]
    [MemberData(nameof(Tlds))]
    public void A_missing_type_and_an_empty_non_terminal(string tld)
    {
        both.Resolves($"www.{tld} AAAA", IsSigned(tld));
        both.Resolves($"www.{tld} DS", IsSigned(tld));
        both.Resolves($"{tld} MX", IsSigned(tld));
        both.Resolves($"empty.{tld} A", IsSigned(tld));
    }

    [Theory]
    [MemberData(nameof(Tlds))]
    public void A_missing_name(string tld)
    {
        both.Resolves($"missing.{tld} A", SpansProve(tld), rcode: NameError(tld));
        both.Resolves($"a.b.www.{tld} A", SpansProve(tld), rcode: NameError(tld));
        both.Resolves($"b.empty.{tld} DS", SpansProve(tld), rcode: NameError(tld));
    }

    [Theory]
    [MemberData(nameof(Tlds))]
    public void A_wildcard(string tld)
    {
        both.Resolves($"x.wild.{tld} A", SpansProve(tld), $"x.wild.{tld} A 192.0.2.3");
        both.Resolves($"x.y.wild.{tld} A", SpansProve(tld), $"x.y.wild.{tld} A 192.0.2.3");
        both.Resolves($"x.wild.{tld} AAAA", SpansProve(tld));
        both.Resolves($"x.tame.{tld} A", SpansProve(tld), $"x.tame.{tld} CNAME www.{tld}\nwww.{tld} A 192.0.2.1");
    }

    [Theory]
    [MemberData(nameof(Tlds))]
    public void A_cname_within_the_zone(string tld)
    {
        var alias = $"alias.{tld} CNAME www.{tld}";
        both.Resolves($"alias.{tld} A", IsSigned(tld), $"{alias}\nwww.{tld} A 192.0.2.1");
        both.Resolves($"alias.{tld} AAAA", IsSigned(tld), alias);
        both.Resolves($"alias.{tld} CNAME", IsSigned(tld), alias);
        both.Resolves($"dangling.{tld} A", SpansProve(tld), $"dangling.{tld} CNAME missing.{tld}", NameError(tld));
    }

    [Theory]
    [MemberData(nameof(Tlds))]
    public void A_cname_to_another_zone_is_as_secure_as_its_weakest_link(string tld)
    {
        both.Resolves($"abroad.{tld} A", IsSigned(tld), $"""
            abroad.{tld}      CNAME www.signed.nsec3.
            www.signed.nsec3. A     192.0.2.1
            """);
        both.Resolves($"outside.{tld} A", secure: false, $"outside.{tld} CNAME www.off.\nwww.off. A 192.0.2.1");
        both.Resolves($"lost.{tld} A", IsSigned(tld), $"lost.{tld} CNAME missing.nsec.", Rcode.NXDomain);
    }

    [Theory]
    [MemberData(nameof(Tlds))]
    public void A_dname(string tld)
    {
        var dname = $"moved.{tld} DNAME signed.nsec.";
        both.Resolves($"www.moved.{tld} A", IsSigned(tld), $"""
            {dname}
            www.moved.{tld}  CNAME www.signed.nsec.
            www.signed.nsec. A     192.0.2.1
            """);
        both.Resolves(
            $"gone.moved.{tld} A", IsSigned(tld), $"{dname}\ngone.moved.{tld} CNAME gone.signed.nsec.", Rcode.NXDomain);
        both.Resolves($"moved.{tld} DNAME", IsSigned(tld), dname);
    }

    /// <summary>Unbound sets no AD with this code, though the one RRset is authentic (RFC 4035 3.2.3).</summary>
    [Fact]
    public void A_dname_whose_target_would_be_too_long()
    {
        const string Dname = "long.nsec. DNAME a{63}.a{63}.a{63}.a{20}.nsec.";
        both.Agree("a{50}.long.nsec. A +rd", Rcode.YXDomain, "qr rd ra").HasAnswer(Dname);
        both.Ask("a{50}.long.nsec. A +rd +ad").Is(Rcode.YXDomain, "qr rd ra ad").HasAnswer(Dname);
    }

    [Theory]
    [MemberData(nameof(Tlds))]
    public void A_signed_child(string tld)
    {
        both.Resolves($"www.signed.{tld} A", IsSigned(tld), $"www.signed.{tld} A 192.0.2.1");
        both.Resolves($"missing.signed.{tld} A", IsSigned(tld), rcode: Rcode.NXDomain);
        both.Resolves($"signed.{tld} DS", IsSigned(tld), both.Ds($"signed.{tld}"));
    }

    [Theory]
    [MemberData(nameof(Tlds))]
    public void An_unsigned_child(string tld)
    {
        both.Resolves($"www.unsigned.{tld} A", secure: false, $"www.unsigned.{tld} A 192.0.2.1");
        both.Resolves($"missing.unsigned.{tld} A", secure: false, rcode: Rcode.NXDomain);
        both.Resolves($"unsigned.{tld} DS", SpansProve(tld));
    }

    [Theory]
    [MemberData(nameof(WithDeepCuts))]
    public void Children_below_an_empty_non_terminal(string tld)
    {
        both.Resolves($"www.signed.deep.{tld} A", secure: true, $"www.signed.deep.{tld} A 192.0.2.1");
        both.Resolves($"www.unsigned.between.{tld} A", secure: false, $"www.unsigned.between.{tld} A 192.0.2.1");
        both.Resolves($"unsigned.between.{tld} DS", SpansProve(tld));
        both.Resolves($"deep.{tld} DS", secure: true);
    }

    [Theory]
    [InlineData("rsasha1.", 5)]
    [InlineData("nsec3rsasha1.", 7)]
    [InlineData("rsasha256.", 8)]
    [InlineData("rsasha512.", 10)]
    [InlineData("white-lies.", 13)]
    [InlineData("p384.", 14)]
    [InlineData("ed25519.", 15)]
    [InlineData("ed448.", 16)]
    public void The_keys_of_each_algorithm(string tld, int algorithm)
    {
        var keys = both.Agree($"{tld} DNSKEY +rd +do", Rcode.NoError, "qr rd ra ad").Answer
            .Where(record => record.Type == RecordType.DNSKEY);
        Assert.Equal([algorithm], keys.Select(key => (int)key.Data.Span[3]).Distinct());
    }

    [Fact]
    public void The_root()
    {
        both.Resolves(". NS", secure: true, ". NS ns.");
        both.Resolves(". MX", secure: true);
        both.Resolves("missing. A", secure: true, rcode: Rcode.NXDomain);
        both.Resolves("off. DS", secure: true);
    }

    private static bool IsSigned(string tld) => tld != "off.";

    /// <summary>RFC 5155 9.2: an opt-out span proves too little for AD.</summary>
    private static bool SpansProve(string tld) => IsSigned(tld) && !tld.EndsWith("-opt-out.", StringComparison.Ordinal);

    /// <summary>RFC 9824 3.1.</summary>
    private static Rcode NameError(string tld) => tld == "compact." ? Rcode.NoError : Rcode.NXDomain;
}
