using System.Text.RegularExpressions;

namespace Epsilon.Tests.Transfers;

[Collection(nameof(Neighbourhood))]
public sealed class FeedingTests(Neighbourhood here)
{
    private Server Server => here.Server;

    [Theory]
    [InlineData("lies.")]
    [InlineData("nsec.")]
    [InlineData("opt-out.")]
    public void Knot_nsd_and_bind_follow_changes_by_notify_and_ixfr(string zone)
    {
        AllHave(zone);

        Assert.Empty(here.Update(zone, $"update add shop.{zone} 1 NS ns.other.\nupdate delete a.b.c.{zone}"));
        AllHave(zone);
        Assert.Empty(here.Update(zone, $"update add shop.{zone} 1 DS 1 13 2 {new string('b', 64)}"));
        Assert.Empty(here.Update(zone, $"update add www.{zone} 2 A 192.0.2.9\nupdate delete secure.{zone} DS"));
        Assert.Empty(here.Update(zone, $"update add www.{zone} 1 A 192.0.2.1"));

        AllFollowedByIxfr(zone);
    }

    [Fact]
    [Trait("Form", "Full")]
    public void They_follow_a_zsk_and_a_ksk_rollover_by_ixfr()
    {
        string[] zones = ["lies.", "opt-out."];
        Array.ForEach(zones, AllHave);
        var old = zones.SelectMany(KeysOf).ToList();
        int OldKeys() => zones.SelectMany(KeysOf).Intersect(old).Count();

        Array.ForEach(zones, zone => here.Site.Run("key", "roll", zone).Succeeded());
        here.WaitUntil("the old ZSKs are gone", () => OldKeys() == zones.Length);
        Array.ForEach(zones, zone => here.Site.Run("key", "roll", zone, "--ksk").Succeeded());
        foreach (var zone in zones)
        {
            here.WaitUntil($"{zone} has a CDS", () => Server.Ask($"{zone} CDS").Answer.Count > 0);
            AllHave(zone);
            here.Site.Run("key", "confirm", zone).Succeeded();
        }

        here.WaitUntil("the old KSKs are gone", () => OldKeys() == 0);
        Array.ForEach(zones, AllFollowedByIxfr);
    }

    [Fact]
    public void A_transfer_of_many_signed_messages_carries_long_and_unknown_records_unchanged()
    {
        var said = Clients.Dig(Server.Endpoint, [.. here.Keys["sha512"].Flag, "long.", "AXFR"]);
        var records = Clients.Transfer(Server.Endpoint, "long.", here.Keys["sha512"]);
        var unbound = new Unbound(here.Site, Server.Endpoint, here.Ds("long."));

        Assert.Matches(@"messages \d\d", said);
        Assert.Contains($"text.long. 1 IN TXT {LiveZone.LongText}", records);
        Assert.Contains(@"x.long. 1 IN TYPE65280 \# 1 00", records);
        Verifiers.Accept("long.", here.Site.Write("long.axfr", string.Join('\n', records[..^1]) + "\n"));
        unbound.Validates("x.long. TYPE65280").HasAnswer(@"x.long. TYPE65280 \# 1 00");
        Assert.Equal(63_744, Assert.Single(unbound.Validates("text.long. TXT +tcp").Answer).Data.Length);
        Assert.All(here.Others, other =>
        {
            here.WaitUntil("it has the zone", () => Clients.Serial(other.Endpoint, "long.") == 1);
            Client.Ask(other.Endpoint, "text.long. TXT +tcp").HasAnswer($"text.long. TXT {LiveZone.LongText}");
        });
    }

    [Fact]
    public void An_ixfr_is_the_changes_or_else_the_soa_or_the_whole_zone()
    {
        here.Load("steps.", "signing=off");
        Assert.Empty(here.Update("steps.", "update delete www.steps.\nupdate add new.steps. 1 TXT new"));
        var key = here.Keys["sha256"];
        IEnumerable<string> From(int serial) => Clients.Transfer(Server.Endpoint, "steps.", key, $"IXFR={serial}")
            .Select(line => line.Split(' ')).Select(words => words[3] == "SOA" ? words[6] : words[0]);

        Assert.Equal(["2", "1", "www.steps.", "2", "new.steps.", "2"], From(1));
        Assert.Equal(["2"], From(2));
        Assert.Equal(["2"], From(3));
        Assert.Equal(Clients.Transfer(Server.Endpoint, "steps.", key).Count, From(0).Count());
    }

    [Theory]
    [InlineData("net.", "127.0.0.3", null, true)]
    [InlineData("net.", "127.0.0.4", null, false)]
    [InlineData("net.", "127.0.0.4", "narrow", false)]
    [InlineData("both.", "127.0.0.2", "narrow", true)]
    [InlineData("both.", "127.0.0.2", null, false)]
    [InlineData("both.", "127.0.0.3", "narrow", false)]
    public void A_transfer_goes_only_to_the_keys_and_addresses_of_its_zone(
        string zone, string source, string? key, bool isAdmitted)
    {
        here.Load(zone, "signing=off");

        var said = Clients.Dig(
            Server.Endpoint, [.. key is null ? [] : here.Keys[key].Flag, "-b", source, zone, "AXFR", "+comments"]);

        Assert.Contains(isAdmitted ? "status: NOERROR" : "status: REFUSED", said);
        Assert.Equal(isAdmitted, said.Contains("192.0.2.1"));
    }

    [Theory]
    [InlineData("white-lies")]
    [InlineData("compact")]
    public void Without_a_standby_the_transfer_is_refused_with_the_reason(string mode)
    {
        here.Load($"{mode}.", $"signing={mode}&standby=none");

        var said = Clients.Dig(Server.Endpoint, [.. here.Keys["sha1"].Flag, $"{mode}.", "AXFR", "+comments"]);

        said.Says("status: REFUSED", "EDE: 18", "needs --standby nsec3");
        here.WaitUntil("the reason is logged", () => Regex.IsMatch(Server.Log, $"transfer of {mode}.*--standby"));
    }

    private IEnumerable<ResourceRecord> KeysOf(string zone) => Server.Ask($"{zone} DNSKEY").Answer;

    private void AllHave(string zone) => Assert.All(here.Others, other => here.AgreesWith(other, zone));

    /// <summary>A secondary that cannot apply an IXFR asks for the whole zone again.</summary>
    private void AllFollowedByIxfr(string zone) => Assert.All(here.Others, other =>
    {
        int Sent(string kind) =>
            Regex.Count(Server.Log, $@"{zone} serial \d+ went {kind}.* with the key {other.Key.Name}\.");

        here.AgreesWith(other, zone);
        here.WaitUntil("an IXFR is logged", () => Sent("as the changes") > 0);
        Assert.True(Sent("whole") == 1, Server.Log + other.Log);
        Assert.DoesNotContain("validation failed", other.Log);

        var unbound = new Unbound(here.Site, other.Endpoint, here.Ds(zone));
        unbound.Validates($"www.{zone} A");
        unbound.ValidatesBySpan(zone == "opt-out." ? "nsec3-opt-out" : "", $"missing.{zone} A", Rcode.NXDomain);
    });
}
