using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Rollovers;

public sealed class GateTests : RolloverKit
{
    private const string NoDs = "None of the keys that sign its DNSKEY records has the DS";

    [Theory]
    [InlineData(SigningMode.WhiteLies)]
    [InlineData(SigningMode.Nsec3)]
    public async Task A_great_shrink_needs_force_however_it_comes(SigningMode mode)
    {
        Settings = Settings with { EarlierSnapshots = 10 };
        var small = (await Load(Delegations(1000), mode)).Data.Serial;
        var large = (await Load(Delegations(1200), mode)).Data.Serial;
        ZoneCommand[] shrinks =
        [
            FileOf(Delegations(1000), mode),
            new ChangeZone(Origin, ZoneText.Changes(Delegations(200, "- "))),
            new RollBackZone(Origin, small),
        ];

        foreach (var shrink in shrinks)
        {
            await Fail(shrink, "from 1201 names to 1001");
            Assert.Equal(1201, Served.Data.Names);
            Assert.Equal(1001, (await Succeed(shrink with { Force = true })).Data.Names);
            large = (await Succeed(new RollBackZone(Origin, large))).Data.Serial;
        }

        await Succeed(new ChangeZone(Origin, ZoneText.Changes(Delegations(120, "- "))));
    }

    [Fact]
    public async Task The_share_is_a_setting_and_a_small_zone_shrinks_freely()
    {
        Settings = Settings with { MaxShrink = 0.5 };
        await Load(Delegations(1200));

        await Fail(FileOf(Delegations(500)), "more than 50%");
        await Load(Delegations(700));
        Assert.Equal(1, (await Load("")).Data.Names);
    }

    [Fact]
    public async Task A_zone_stays_signed_until_its_ds_has_left_every_cache_whatever_the_force()
    {
        await Delegate("", 2 * Day);
        var off = FileOf("", SigningMode.Off) with { Force = true };
        await Fail(off, "is at the parent");

        SetParents();
        await Pass(2 * Day);
        await Fail(off, "resolvers may hold until");
        await Pass(Day);

        Assert.Equal(SigningMode.Off, (await Succeed(off)).Mode);
    }

    [Fact]
    public async Task A_first_load_is_held_to_the_ds_at_the_parent()
    {
        SetParents(ResourceRecord.Parse($"t. 3600 DS 1 13 2 {new string('A', 64)}"));

        await Fail(FileOf(""), NoDs);
        await Fail(FileOf("", SigningMode.Off), NoDs);
        Assert.Null(Node.Catalog[Origin]);

        SetParents();
        await Succeed(new ConfirmDs(Origin, [], null) { Force = true });
        await Load("");
    }

    [Fact]
    public async Task A_presigned_zone_needs_the_key_that_the_parent_names()
    {
        var theirs = await SignedElsewhere();
        var ours = string.Join('\n', (await Load("")).Data.Records());
        SetParents(Served.Keys!.Ds(3600));
        await Pass(Hour);
        LoadZone Presigned(string text) =>
            new(Origin, Scratch.Write("signed", text), SigningMode.Presigned) { Force = true };

        await Fail(Presigned(theirs), NoDs);

        Assert.Equal(ours, string.Join('\n', Served.Data.Records()));
        var signed = await Node.Run(new SignZone(FileOf("", SigningMode.Nsec)));
        await Succeed(Presigned(string.Join('\n', signed.Signed!.Data.Records())));
        await Fail(Presigned(theirs), NoDs);
    }

    private static string Delegations(int count, string sign = "") =>
        string.Join('\n', Enumerable.Range(0, count).Select(n => $"{sign}d{n} NS ns.other."));

    private async Task<string> SignedElsewhere()
    {
        using var folder = Core.Storage.DataFolder.Open(Scratch.PathOf("elsewhere"));
        using var keys = new FaultyKeyStore(folder.Keys);
        var other = new TestNode(folder, keys, Time);
        var report = await other.Run(FileOf("", SigningMode.Nsec));
        var text = string.Join('\n', report.Serving!.Data.Records());
        await other.Stop();
        return text;
    }
}
