using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Keys;

public sealed class RolloverTests : IDisposable
{
    private const string Child = "child.t.";

    private const string Apex = """
        $TTL 2
        @ SOA ns.other. hostmaster.other. 1 1 1 604800 2
        @ NS ns.other.

        """;

    private readonly Operator _operator = new();
    private readonly Transcript _transcript = new("rollover.log");
    private int _asked;

    private Site Site => _operator.Site;

    public void Dispose() => _operator.Dispose();

    [Fact]
    [Trait("Form", "Full")]
    public void A_zsk_and_a_ksk_rollover_stay_secure_in_Unbound_throughout()
    {
        var listen = Loopback.FreeEndpoint();
        Site.Environment["EPSILON_CONFIG"] = Site.Write("settings.conf", """
            epsilon.signatures.dnskey-ttl = 2s
            epsilon.keys { propagation = 1s, parent-ds-ttl = 1s, parent-check = 1s }
            """);
        Site.Write("t.zone", $"{Apex}child NS ns.other.\n");
        Site.Write("child.zone", $"{Apex}www A 192.0.2.1\n");
        _operator.Serve("t.=t.zone", "--listen", $"{listen}", "--parent", $"{Child}={listen}");
        _operator.Do($"zone load {Child}=child.zone");
        var old = _operator.Server.Ds(Child);
        _operator.Do("zone change t. --add", $"{old}");
        var unbound = new Unbound(Site, _operator.Server, "t.");
        var keys = unbound.Validates($"{Child} DNSKEY").Answer;
        bool Logged(string text) => _operator.Server.Log.Contains(text, StringComparison.Ordinal);

        Assert.Matches(@"ZSK +\w+ +published .* sign with it +\d{4}-", _operator.Do($"key roll {Child}"));
        ValidateUntil(unbound, () => Logged(" is removed."));

        _operator.Do($"key roll {Child} --ksk");
        ValidateUntil(unbound, () => Logged(" is ready."));
        var next = Assert.Single(unbound.Validates($"{Child} CDS").Answer) with { Type = RecordType.DS, Ttl = 2 };
        Assert.Contains($"Give the parent: {Child} DS {Data(next)}", _operator.Do("key list"));
        Assert.Equal(next, ResourceRecord.Parse(_operator.Do($"zone ds {Child}").Trim()));
        _operator.Do("zone change t. --delete", $"{old}", "--add", $"{next}");
        ValidateUntil(unbound, () => Logged($"KSK {Data(old).Split(' ')[0]} is removed."));

        ValidateUntil(unbound, () => unbound.Validates($"{Child} DNSKEY").Answer is { Count: 2 } now
            && !now.Select(Data).Intersect(keys.Select(Data)).Any());
        Assert.Empty(_operator.Server.Ask($"{Child} CDS").Answer);
        Assert.DoesNotMatch("(?m)^(error|warning):(?! --parent names)", _operator.Server.Log);
    }

    private static string Data(ResourceRecord record) => Rdata.Format(record.Type, record.Data.Span);

    private void ValidateUntil(Unbound unbound, Func<bool> condition) => _transcript.WaitUntil("the next step", () =>
    {
        var isDone = condition();
        Assert.Single(unbound.Validates($"www.{Child} A").Answer);
        unbound.Validates($"www.{Child} TXT").HasAnswer("");
        unbound.Validates($"missing{_asked++}.{Child} A", Rcode.NXDomain);
        return isDone;
    });
}
