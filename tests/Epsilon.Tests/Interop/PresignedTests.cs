namespace Epsilon.Tests.Interop;

public sealed class PresignedTests(PresignedTests.Zones zones) : IClassFixture<PresignedTests.Zones>
{
    /// <summary>Each origin names the zone's chain, and then its signer.</summary>
    public static TheoryData<string> Origins { get; } =
    [
        "nsec.bind.", "nsec3.bind.", "nsec3-opt-out.bind.", "nsec.knot.", "nsec3.knot.", "nsec3-opt-out.knot.",
    ];

    [Theory]
    [MemberData(nameof(Origins))]
    public void Check_accepts_the_file(string origin) =>
        zones.Site.Run("check", zones.Files[origin]).Succeeded().Says($"{origin} is valid", "signatures verified");

    [Theory]
    [MemberData(nameof(Origins))]
    public void Unbound_validates_what_is_served(string origin)
    {
        using var site = new Site();
        var ds = Tool.Run("dnssec-dsfromkey", "-2", "-T", "3600", "-f", zones.Files[origin], origin).Succeeded();
        var unbound = new Unbound(site, zones.Server.Endpoint, ResourceRecord.Parse(ds.Trim()));
        VariedZone.Validate(unbound, origin, mode: origin.Split('.')[0]);
    }

    [Theory]
    [MemberData(nameof(Origins))]
    public void The_answers_equal_those_of_nsd(string origin) => zones.Nsd.AgreesWith(
        zones.Server,
        from name in VariedZone.Names.Select(name => $"{name}.{origin}").Append(origin)
        from type in "A AAAA TXT MX NS DS SOA CNAME DNAME DNSKEY NSEC NSEC3PARAM TYPE65280".Split(' ')
        from flags in (string[])["+tcp", "+do +tcp"]
        let question = $"{name} {type} {flags}"
        where !NsdDiffers(question, origin)
        select question);

    [Fact]
    [Trait("Form", "Full")]
    public void A_forged_record_is_refused_unless_only_the_structure_is_verified()
    {
        using var site = new Site();
        site.Write("forged", File.ReadAllText(zones.Files["nsec.bind."]).Replace("192.0.2.2", "192.0.2.99"));

        site.Run("check", "forged").IsRefused("forged:", "www.nsec.bind.");
        site.StartServing("forged", "--signing", "presigned").WaitForExit().IsRefused("forged:", "www.nsec.bind.");
        site.Run("check", "forged", "--verify", "structure").Succeeded().Says("signatures not verified");
        site.Serve("forged", "--signing", "presigned", "--verify", "structure")
            .Ask("www.nsec.bind. A").HasAnswer("www.nsec.bind. A 192.0.2.99");
    }

    /// <summary>Where NSD 4.6 answers otherwise. Unbound validates our answer to each kind.</summary>
    private static bool NsdDiffers(string question, string origin)
    {
        bool Asks(string name, string type = "") =>
            question.StartsWith($"{name}{origin} {type}", StringComparison.Ordinal);
        bool Chain(string beginning) => origin.StartsWith(beginning, StringComparison.Ordinal);

        // With minimal responses, it leaves out the address of the mail exchanger.
        return Asks("", "MX") || (question.Contains("+do") && (

            // To NODATA at the wildcard's own name it adds the parent's NSEC3, which RFC 5155 7.2.3 does not ask for.
            (Chain("nsec3") && Asks("*.wild."))

            // It gives no whole closest provable encloser proof (RFC 5155 7.2.1) where opt-out has skipped a name.
            || (Chain("nsec3-opt-out.") && (Asks("hollow.", "DS") || Asks("x.hollow.")))

            // After a DNAME it lacks the NSEC that covers the missing target (RFC 4035 3.1.3.2).
            || (Chain("nsec.") && Asks("z.moved."))));
    }

    public sealed class Zones : IDisposable
    {
        public Zones()
        {
            Bind("nsec.bind.", "RSASHA256");
            Bind("nsec3.bind.", "ECDSAP256SHA256", "-3", "C0FFEE", "-H", "5");
            Bind("nsec3-opt-out.bind.", "ED25519", "-3", "-", "-A");
            Knot("nsec.knot.", "algorithm: ecdsap384sha384");
            Knot("nsec3.knot.", "nsec3: on", "nsec3-salt-length: 0", "single-type-signing: on");
            Knot("nsec3-opt-out.knot.", "nsec3: on", "nsec3-salt-length: 0", "nsec3-opt-out: on");
            Server = Site.Serve(Files.Values);
            Nsd = new Nsd(Site, Files.Select(file => (file.Key, file.Value)));
        }

        internal Site Site { get; } = new();

        internal Dictionary<string, string> Files { get; } = [];

        internal Server Server { get; }

        internal Nsd Nsd { get; }

        public void Dispose() => Site.Dispose();

        private void Bind(string origin, string algorithm, params string[] flags) =>
            Files[origin] = OtherSigners.Bind(Site, origin, algorithm, flags);

        private void Knot(string origin, params string[] policy) =>
            Files[origin] = OtherSigners.Knot(Site, origin, policy);
    }
}
