using System.Text.Json.Nodes;
using Epsilon.Tests.Keys;

namespace Epsilon.Tests.Validation;

public sealed class StandbyBuildTests : IDisposable
{
    private const string Apex = "$TTL 1\n@ SOA ns.other. admin.other. 1 3600 600 86400 1\n@ NS ns.other.\n";
    private const int Delegations = 1500;

    private readonly Operator _operator = new();

    private JsonNode Zone => JsonNode.Parse(_operator.Do("zone status t. --json"))!;

    public void Dispose() => _operator.Dispose();

    [Theory]
    [InlineData("white-lies")]
    [InlineData("compact")]
    [Trait("Form", "Full")]
    public void Unbound_validates_during_the_build_after_it_and_across_a_zsk_rollover(string mode)
    {
        var site = _operator.Site;
        var settings = site.Write("short.conf", """
            epsilon { standby = [nsec3-opt-out, existing], keys.propagation = 1s, signatures.dnskey-ttl = 1s }
            """);
        _operator.Serve("--config", settings, "--signing", mode);

        // The pass waits for a secondary that stays at the first serial, and so stops among the delegations.
        var stuck = site.Serve($"t.={site.Write("stuck.zone", Apex)}", "--signing", "off", "--data", "stuck");
        _operator.Do($"policy set t. notify={stuck.Endpoint}");
        var records = $"{Apex}{VariedZone.Records}\n$GENERATE 1-{Delegations} d$ NS ns.other.\n";
        _operator.Do($"zone load t.={site.Write("t.zone", records)}");
        _operator.Server.Process.WaitFor("% signed for its standby");
        Assert.Matches(@"Pass through t\.: standby, \d+% done", _operator.Do("zone list"));
        var ds = ResourceRecord.Parse((string)Zone["ds"]!);
        void Validate() => VariedZone.Validate(new Unbound(site, _operator.Server.Endpoint, ds), "t.", mode);
        Validate();

        // The first lies in a span that is stored by now.
        _operator.Do("zone change t. --add", "*.alias 1 TXT new", "--add", "*.odd 1 TXT new");
        _operator.Do("policy unset t. notify");
        _operator.Server.Process.WaitFor("100% signed for its standby");
        Validate();
        var unbound = new Unbound(site, _operator.Server.Endpoint, ds);
        Assert.All(["x.alias.t. TXT", "x.odd.t. TXT"], name => Assert.Single(unbound.Validates(name).Answer));
        Assert.Equal(("existing,nsec3-opt-out", null), ((string?)Zone["standby"], Zone["pass"]));

        _operator.Do("key roll t.");
        for (var round = 0; !_operator.Keys("t.").Exists(key => key.Contains("removed")); round++)
        {
            Assert.InRange(round, 0, Delegations);
            unbound.ValidatesAtOnce([$"d{1 + round}.t. DS", $"d{Delegations - round}.t. DS"], Rcode.NoError);
        }

        Validate();
    }
}
