using Epsilon.Tests.Keys;

namespace Epsilon.Tests.Validation;

public sealed class ExistingStandbyTests : IDisposable
{
    private readonly Operator _operator = new();

    public void Dispose() => _operator.Dispose();

    [Fact]
    public void Stored_and_new_denials_validate_and_no_cached_span_hides_a_name()
    {
        var site = _operator.Site;
        _operator.Serve(site.Zone("t.", VariedZone.Records), "--standby", "existing");
        _operator.Do($"zone load {site.Zone("compact.", VariedZone.Records)} --signing compact --standby existing");
        var (server, delv) = (_operator.Server, new Delv(site, _operator.Server, "t."));

        var unbound = new Unbound(site, server, "t.", "compact.");
        VariedZone.Validate(unbound, "t.", "white-lies");
        VariedZone.Validate(unbound, "compact.", "compact");
        Array.ForEach(["www.t. TXT", "t. TXT", "empty.t. A", "insecure.t. DS", "x.wild.t. TXT"], delv.ValidatesNoData);
        Array.ForEach(["missing.t. A", "below.www.t. A", "*.www.t. A", "c.empty.t. A"], delv.ValidatesNameError);

        // Each of these lies in a span that was stored.
        _operator.Do("zone change t. --add", "*.www TXT new", "--add", @"\000.mail TXT new");

        unbound = new Unbound(site, server, "t.");
        Array.ForEach(["www.t. MX", "mail.t. MX"], question => unbound.Validates(question).HasAnswer(""));
        unbound.Validates("x.mail.t. TXT", Rcode.NXDomain);
        Assert.All(["x.www.t. TXT", @"\000.mail.t. TXT"], name => Assert.Single(unbound.Validates(name).Answer));
        delv.ValidatesAnswer("x.www.t. TXT");
    }
}
