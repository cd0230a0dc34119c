using System.Globalization;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Storage;

/// <summary>
/// Each folder in Fixtures is what a release stored, beside the records that it served. Never make one anew: a new
/// format gets a new folder.
/// </summary>
public sealed class CompatibilityTests : NodeKit
{
    [Theory]
    [InlineData("format-1", "2027-01-14Z", true)]
    [InlineData("format-1", "2027-01-14Z", false)]
    [InlineData("format-1-requests", "2026-12-22Z", true)]
    public async Task A_stored_folder_opens_whole_and_its_keys_still_sign(string name, string at, bool withCheckpoints)
    {
        var fixture = Install(name, at);
        if (!withCheckpoints)
            Execute(Folder.Journal, "DELETE FROM snapshot");

        List<ResourceRecord> served = [];
        foreach (var origin in Node.Core.StoredZones.Order())
            served.AddRange((await Succeed(new OpenZone(origin))).Data.Records());

        var expected = File.ReadAllLines(Path.Combine(fixture, "records.txt"));
        Assert.Equal(expected.Select(line => ResourceRecord.Parse(line)), served);
        Time.Advance(TimeSpan.FromDays(12));
        await UntilRenewed();
    }

    [Fact]
    public async Task Stored_receipts_and_removals_are_still_known()
    {
        Install("format-1-requests", "2026-12-22Z");
        var reused = new RemoveZone(Origin) { Request = Request.For("first", "remove") };
        await Fail(reused, "The idempotency key was used for another request.");

        var back = await Succeed(FileOf("") with { Origin = Name.Parse("gone.") });
        Assert.Equal((16241, new Serial(2)), (back.Keys!.Ksk.Tag, back.Data.Serial));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_folder_in_mid_rollover_has_its_history_and_goes_on(bool withCheckpoints)
    {
        Settings = Settings with { EarlierSnapshots = 3 };
        var fixture = Install("format-1-rollover", "2026-12-22Z");
        if (!withCheckpoints)
            Execute(Folder.Journal, "DELETE FROM snapshot");
        await Open();
        var expected = File.ReadAllLines(Path.Combine(fixture, "records.txt"));
        Assert.Equal(expected.Select(line => ResourceRecord.Parse(line)).ToHashSet(), [.. Served.Data.Records()]);
        Assert.Equal(
            ["KSK 7818 published", "ZSK 42632 published", "change", "load", "change", "load"],
            (await Node.Core.Records.HistoryAsync(Origin, 10))!.Select(version => version.Action));
        await Fail(FileOf("", SigningMode.Off), "DS 13697");

        await Succeed(new RollBackZone(Origin, new Serial(2)));
        for (var hour = 0; hour < 4; hour++)
        {
            Time.Advance(TimeSpan.FromHours(1));
            await Open();
        }

        Assert.True(Serves("new.t. TXT one"));
        Assert.Equal((7818, 42632, 3), (Served.Keys!.Ksk.Tag, Served.Keys.Zsk.Tag, Served.Keys.All.Count));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_compaction_in_the_background_keeps_the_group_of_changes_that_overtook_it(bool withCheckpoints)
    {
        var fixture = Install("format-1-fold", "2027-01-02Z");
        if (!withCheckpoints)
            Execute(Folder.Journal, "DELETE FROM snapshot");
        var served = (await Open()).Data.Records()
            .ToLookup(record => $"{record}".EndsWith(".other.", StringComparison.Ordinal));

        var expected = File.ReadAllLines(Path.Combine(fixture, "records.txt"));
        Assert.Equal(expected.Select(line => ResourceRecord.Parse(line)), served[false]);
        Assert.Equal(10_800, served[true].Count());
        Assert.False(Serves("d7.t. NS ns.other."));
        const string Second = "+ two TXT x";
        var again = new ChangeZone(Origin, ZoneText.Changes(Second)) { Request = Request.For(Second, Second) };
        Assert.Equal(new Serial(4), (await Node.Run(again)).Serial);
    }

    [Fact]
    public async Task A_stored_held_version_is_published_with_the_change_that_came_after_it()
    {
        var fixture = Install("held-1", "2027-01-03Z");
        await Open();
        var held = await Node.Core.Records.OpenAsync(Node.Replicas.Held[Origin]!);
        var expected = File.ReadAllLines(Path.Combine(fixture, "records.txt"));
        Assert.Equal(expected.Select(line => ResourceRecord.Parse(line)).ToHashSet(), [.. held.Records()]);

        await Fail(new PublishHeld(Origin), "at later.t.");
        await Succeed(new PublishHeld(Origin) { Merges = true });

        Assert.True(Serves("held.t. TXT x") && Serves("later.t. TXT x"));
    }

    private string Install(string name, string at)
    {
        var fixture = Repository.PathOf($"tests/Epsilon.Core.Tests/Fixtures/{name}");
        foreach (var file in Directory.GetFiles(fixture, "*", SearchOption.AllDirectories))
            File.Copy(file, Path.Combine(Folder.Root, Path.GetRelativePath(fixture, file)), overwrite: true);
        Time.AdjustTime(DateTimeOffset.Parse(at, CultureInfo.InvariantCulture));
        return fixture;
    }
}
