using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Zones;

/// <summary>Which files a protected zone takes. The serial in service runs ahead of theirs with each renewal.</summary>
public sealed class OlderFileTests : NodeKit
{
    [Fact]
    public async Task A_generator_may_stay_behind_the_renewals_but_not_go_back()
    {
        await SetPolicy("protected=on");
        await Succeed(File(10, "monday"));
        await RenewTwice();

        await Succeed(File(11, "tuesday"));
        await Change();
        await Stop();

        Assert.Equal(Trouble.Conflict, (await Fail(File(10, "monday"), "that of the last file was 11")).Trouble);
        await Fail(File(11, "tuesday"), "the records have changed since");
        await Succeed(File(12, "wednesday"));
        await Succeed(File(12, "wednesday"));
        Assert.Contains("is older", string.Concat(await WarningsOf(File(10, "monday") with { Force = true })));
    }

    [Fact]
    public async Task Files_with_a_constant_serial_are_known_by_their_content()
    {
        await SetPolicy("protected=on");
        await Succeed(File(1, "monday"));
        await RenewTwice();
        await Succeed(File(1, "tuesday"));
        var exported = Served.Data.Serial.Value;
        await Change();
        await Succeed(File(1, "wednesday"));

        await Fail(File(1, "tuesday"), "it was loaded as serial");
        await Fail(File(exported, "tuesday"), "the records were changed at serial");
    }

    [Fact]
    public async Task An_export_is_good_until_the_records_change_and_leaves_the_generator_its_serials()
    {
        await SetPolicy("protected=on");
        await Succeed(File(1, "monday"));
        await Change();
        var (old, current) = (Export("old"), Export("current"));
        await RenewTwice();
        await Fail(File(1, "edited"), "the records were changed at serial 2");

        await Succeed(current);
        await Succeed(File(2, "tuesday"));

        await Fail(old, "older than the zone");
    }

    [Fact]
    public async Task A_file_of_the_command_line_is_refused_and_the_zone_stays_in_service()
    {
        await Succeed(File(5, "monday") with { IsFromClient = false });
        Assert.Contains("older", string.Concat(await WarningsOf(File(4, "sunday") with { IsFromClient = false })));
        await SetPolicy("protected=on");
        await Stop();

        await Node.Core.ServingStored;
        await Fail(File(3, "saturday") with { IsFromClient = false }, "give --force");

        Assert.True(Serves("day.t. 60 TXT sunday"));
    }

    private LoadZone File(uint serial, string day) => FromClient(
        day, $"{ZoneText.Apex.Replace(" 1 1800", $" {serial} 1800", StringComparison.Ordinal)}day 60 TXT {day}\n");

    private LoadZone Export(string name) => FromClient(name, $"; {name}\n{string.Join('\n', Served.Data.Records())}");

    private LoadZone FromClient(string name, string text) =>
        new(Origin, Scratch.Write(name, text), SigningMode.WhiteLies) { IsFromClient = true };

    private async Task Change() => await Succeed(new ChangeZone(Origin, ZoneText.Changes("+ later 60 TXT x")));

    private async Task RenewTwice()
    {
        for (var i = 0; i < 2; i++)
        {
            Time.Advance(ZoneText.Policy.Validity - ZoneText.Policy.RenewBefore);
            await UntilRenewed();
        }
    }
}
