namespace Epsilon.Tests.Keys;

public sealed class HistoryTests : IDisposable
{
    private readonly Operator _operator = new();

    public void Dispose() => _operator.Dispose();

    [Fact]
    [Trait("Form", "Full")]
    public void A_bad_change_is_found_in_the_history_and_rolled_back()
    {
        _operator.Serve(_operator.Site.Zone("t.", "www A 192.0.2.1"));
        _operator.Site.Environment["EPSILON_AUTHOR"] = "alice";
        _operator.Do("zone change t. --delete", "www A 192.0.2.1", "--add", "www A 192.0.2.66");

        Assert.Matches(
            @"^SERIAL +TIME +RECORDS +BY +WHAT\n2 .*Z +-1 \+1 .*alice.* change\n1 .*Z +all .* load of .*t\.zone\n$",
            _operator.Do("zone history t."));
        var difference = _operator.Do("zone diff t. 1");
        Assert.Matches(@"(?m)^- www\.t\.\s.*192\.0\.2\.1$", difference);
        Assert.Matches(@"(?m)^\+ www\.t\.\s.*192\.0\.2\.66$", difference);
        Assert.DoesNotContain("RRSIG", difference);
        _operator.Run("zone rollback t. 9").IsRefused("No version with serial 9");

        Assert.Contains("serial 3", _operator.Do("zone rollback t. 1"));

        new Unbound(_operator.Site, _operator.Server, "t.").Validates("www.t. A").HasAnswer("www.t. A 192.0.2.1");
        Assert.Contains("192.0.2.66", _operator.Do("zone export t. --serial 2"));
        Assert.Matches(
            @"KSK +\w+ +active .*Z +default\n.*ZSK +\w+ +active .* publish a successor +\d", _operator.Do("key list"));
    }
}
