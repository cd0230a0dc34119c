using Epsilon.Answering.Tests;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver.Tests.Validation;

public sealed class ValidatorProperties
{
    private static readonly string[] Types = ["A", "TXT", "DS", "ANY", "NSEC", "RRSIG", "CNAME"];

    public static TheoryData<SigningMode> Modes => [.. SigningModes.All.Where(mode => mode.UsesKeys())];

    /// <summary>The names crowd each other, at the limits of length and of the octets.</summary>
    [Theory]
    [MemberData(nameof(Modes))]
    public void Every_answer_of_an_edge_validates(SigningMode mode)
    {
        for (var seed = 0; seed < 8; seed++)
        {
            var (random, origin) = (new ExtremeNames(seed), Name.Parse(seed % 4 == 0 ? "." : "t."));
            var (records, names) = random.Zone(origin, size: 20);
            var scene = new Scene(new NameServer().Serve($"{origin}", records, mode), Anchors.Ds($"{origin}", mode));
            foreach (var name in names.Concat(names.Select(_ => random.Near(names, origin))))
            {
                var reply = scene.Ask($"{name} {Types[random.Random.Next(Types.Length)]}");
                var verdict = scene.Judge(reply);
                var mayBeInsecure = reply.Referral is not null || mode is SigningMode.OptIn or SigningMode.Nsec3OptOut;

                Assert.True(
                    verdict.Security switch
                    {
                        Security.Secure => true,
                        Security.Insecure => mayBeInsecure,
                        Security.Indeterminate => reply.Type == RecordType.RRSIG
                            || (reply.Type == RecordType.DS && name == origin),
                        _ => false,
                    },
                    $"Seed {seed}: {name} {reply.Type} is {verdict}");
            }
        }
    }

    /// <summary>A response with any bit flipped is malformed, or fails, or still says what the zone does.</summary>
    [Theory]
    [MemberData(nameof(Modes))]
    public void No_damage_to_a_response_makes_other_data_secure(SigningMode mode)
    {
        var scene = Scene.With("www A 192.0.2.1\n*.w TXT wild\nalias CNAME x.w\nd DNAME t.\nc NS ns.other.", mode);
        var random = new Random(4035);
        foreach (var question in new[] { "alias.t. TXT", "www.d.t. A", "missing.t. A", "x.w.t. A", "x.c.t. A" })
        {
            var (wire, truth) = (scene.Server.Ask($"{question} +do +tcp").Wire.ToArray(), scene.Ask(question));
            for (var round = 0; round < 40; round++)
            {
                byte[] damaged = [.. wire];
                damaged[random.Next(3, wire.Length)] ^= (byte)(1 << random.Next(8));
                if (TryRead(damaged) is { } reply && scene.Judge(reply).Security == Security.Secure)
                    Assert.Subset(DataOf(truth), DataOf(reply));
            }
        }
    }

    private static HashSet<string> DataOf(DnsReply reply) =>
    [
        .. reply.Answer.Where(record => record.Type != RecordType.RRSIG)
            .Select(record => $"{record with { Ttl = 0 }}".ToLowerInvariant()),
    ];

    private static DnsReply? TryRead(byte[] wire)
    {
        try
        {
            return DnsReply.Of(Message.Parse(wire));
        }
        catch (FormatException)
        {
            return null;
        }
    }
}
