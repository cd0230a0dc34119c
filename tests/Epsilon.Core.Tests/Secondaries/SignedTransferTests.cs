using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Secondaries;

public sealed class SignedTransferTests : SecondaryKit
{
    /// <summary>RFC 4956 4.1.1. Every zone is signed correctly, so that only its spans can be at fault.</summary>
    [Fact]
    public async Task An_invalid_opt_in_span_is_rejected_by_axfr_and_by_ixfr()
    {
        (string Changes, string Reason)[] spans =
        [
            ("+ unsigned DS 1 13 99 00", "unsigned.example. has a DS record inside the Opt-In span"),
            ("+ www A 192.0.2.9", "www.example. has A records inside the Opt-In span"),
            ("+ * TXT wild", "*.example. has TXT records inside the Opt-In span"),
            ("- unsigned NS ns.unsigned", "ns.unsigned.example. has A records inside the Opt-In span"),
            ("- second-secure NSEC @ NS DS RRSIG\n+ second-secure NSEC @ NS DS RRSIG NSEC", "That is not tagged"),
            ("+ unsigned NSEC @ NS RRSIG", "passes over the NSEC of unsigned.example."),
        ];
        await Follow(OptIn(1, ""));

        foreach (var (changes, reason) in spans)
        {
            Node.Warnings.Clear();
            await Rejects(OptIn(2, changes), reason);
            Assert.Contains(Node.Warnings, warning => warning.Contains("The IXFR") && warning.Contains(reason));
            await Rejects(OptIn(2, changes), reason, "AXFR", force: true);
        }

        await Takes(OptIn(2, "+ other NS ns.elsewhere."));
    }

    [Fact]
    public async Task A_presigned_zone_keeps_its_serial_as_that_wraps_or_is_forced_back()
    {
        var keys = new TestKeys(Origin, SigningMode.Nsec);
        await Follow(keys.Sign(Version(uint.MaxValue), Time));

        await Takes(keys.Sign(Version(5), Time));
        await Rejects(keys.Sign(Version(4), Time), "is not after 5", "SOA");
        await Takes(keys.Sign(Version(4), Time), "AXFR", force: true);
        await Rejects(keys.Sign(Version(6), Time).Apply(ZoneText.Changes("+ version TXT forged")), "does not verify");
        await Rejects(Version(6), "--signing");
    }

    [Fact]
    public async Task An_ixfr_that_replaces_the_nsec3_chain_gives_the_proofs_of_a_fresh_axfr()
    {
        await Follow(SignedByBind(1, "-3", "aa"));
        var (before, next) = (Proofs(), SignedByBind(2, "-3", "bbbb", "-H", "1"));

        await Takes(next);
        var afterIxfr = Proofs();
        await Takes(next, "AXFR", force: true);

        Assert.Equal(Proofs(), afterIxfr);
        Assert.Empty(before.Intersect(afterIxfr));
    }

    [Fact]
    public async Task Opt_out_is_kept_though_the_nsec3param_has_no_flags()
    {
        await Follow(SignedByBind(1, "-3", "-", "-A"));

        await Takes(SignedByBind(2, "-3", "-", "-A"));

        Assert.True(Serves("t. 0 NSEC3PARAM 1 0 0 -"));
        Assert.All(Proofs(), proof => Assert.Matches(@"NSEC3\s1 1 0 -", proof));
    }

    private ZoneVersion OptIn(uint serial, string changes)
    {
        var zone = ZoneText.Read(OptInExample.Text, OptInExample.Origin)
            .Apply(ZoneText.Changes(changes, OptInExample.Origin));
        return new TestKeys(zone.Origin, SigningMode.OptIn).SignAsItIs(WithSerial(zone, serial), Time);
    }

    private ZoneVersion SignedByBind(uint serial, params string[] flags)
    {
        if (serial == 1)
            Tool.Run("dnssec-keygen", "-K", Scratch.Root, "-a", "13", "-f", "KSK", "t.").Succeeded();
        var records = Version(serial, $"{Hosts(20)}a.b TXT deep\n*.wild TXT any\ninsecure{serial} NS ns.other.");
        var path = Scratch.Write("zone", string.Join('\n', records.Records()) + "\n");
        string Day(int days) => $"{Time.GetUtcNow().AddDays(days):yyyyMMddHHmmss}";
        new Tool("dnssec-signzone") { WorkingDirectory = Scratch.Root }
            .Execute(["-S", "-z", "-P", "-s", Day(-1), "-e", Day(30), "-o", "t.", .. flags, path]).Succeeded();
        return ZoneText.ReadFile($"{path}.signed", "t.");
    }

    private List<string> Proofs()
    {
        var responder = new Responder(Node.Catalog, new SignatureCache(1024, 1024), Time, udpSize: 1232);
        var buffer = new byte[ushort.MaxValue];
        string Ask(string question) =>
            $"{new Reply(buffer.AsSpan(0, responder.Respond(Question.Encode(question), Transport.Tcp, buffer)))}";

        string[] questions =
            ["missing.t. A", "host3.t. MX", "b.t. A", "x.wild.t. TXT", "x.wild.t. A", "insecure2.t. DS"];
        return [.. questions.Select(question => Ask($"{question} +do"))];
    }
}
