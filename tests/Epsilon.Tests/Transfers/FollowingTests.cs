namespace Epsilon.Tests.Transfers;

[Collection(nameof(Neighbourhood))]
public sealed class FollowingTests(Neighbourhood here)
{
    [Theory]
    [InlineData("knot")]
    [InlineData("nsd")]
    [InlineData("bind")]
    public void We_follow_by_notify_and_ixfr_both_as_signed_and_signed_inline(string name)
    {
        var (other, plain, signed) = (here.Other(name), $"plain.{name}.", $"signed.{name}.");
        Reaches(1, plain, signed);
        here.AgreesWith(other, signed);

        Neighbourhood.Write(other, serial: 7, "new MX 1 www\nwww A 192.0.2.9\nlater NS ns.other.");
        other.Reload();
        Reaches(7, plain, signed);

        here.AgreesWith(other, signed);
        Assert.All([plain, signed], zone => Assert.True(
            $"{here.Call($"GET /v1/zones/{zone}/history")}".Contains("IXFR of serial 7"), here.Server.Log + other.Log));
        Assert.Empty(Clients.Transfer(other.Endpoint, plain, other.Key)
            .Except(Clients.Transfer(here.Server.Endpoint, plain, other.Key)));
        var theirDs = ResourceRecord.Parse(File.ReadAllText(here.Site.PathOf($"{name}/dsset-{signed}")).Trim());
        var unbound = new Unbound(here.Site, here.Server.Endpoint, here.Ds(plain), theirDs);
        Assert.All(
            [plain, signed], zone => unbound.Validates($"new.{zone} MX").HasAnswer($"new.{zone} MX 1 www.{zone}"));
        unbound.Validates($"missing.{plain} A", Rcode.NXDomain);
        unbound.ValidatesBySpan(other is NsdServer ? "nsec" : "nsec3-opt-out", $"missing.{signed} A", Rcode.NXDomain);
    }

    [Theory]
    [InlineData("127.0.0.1", null, "plain.knot.", "NOERROR")]
    [InlineData("127.0.0.9", "knot", "plain.knot.", "NOERROR")]
    [InlineData("127.0.0.9", "nsd", "plain.knot.", "REFUSED")]
    [InlineData("127.0.0.9", null, "plain.knot.", "REFUSED")]
    [InlineData("127.0.0.1", "knot", "lies.", "NOTAUTH")]
    public void A_notify_counts_from_a_primarys_address_or_under_its_key(
        string source, string? key, string zone, string status) => Assert.Contains(
        $"opcode: NOTIFY, status: {status}",
        Clients.Dig(
            here.Server.Endpoint, [.. key is null ? [] : here.Keys[key].Flag, "-b", source, zone, "SOA", "+opcode=4"]));

    private void Reaches(uint serial, params string[] zones) => here.WaitUntil(
        $"we have serial {serial}", () => zones.All(zone => Clients.Serial(here.Server.Endpoint, zone) == serial));
}
