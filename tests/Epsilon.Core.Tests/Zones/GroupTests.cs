using Akka.Actor;
using Epsilon.Core.Tests.Decisions;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Zones;

public sealed class GroupTests : NodeKit
{
    [Fact]
    public async Task Changes_that_wait_together_share_one_version_and_each_has_its_receipt()
    {
        await Load("", SigningMode.Nsec3OptOut);
        var changes = Enumerable.Range(0, 40)
            .Select(i => Change($"+ d{i} NS ns.other.\n+ d{i} DS 1 13 99 00")).ToList();

        var reports = await Together(changes);

        Assert.All(reports, report => Assert.Equal((null, new Serial(3)), (report.Failure, report.Serial)));
        var scrutiny = Scrutiny.All(Time.GetUtcNow());
        Assert.Null(ZoneRules.Check(Served.Data, Served.Mode, new Workspace(), scrutiny).FirstError);
        Assert.Equal("40 changes", (await Node.Core.Records.HistoryAsync(Origin, 1))![0].Action);
        await Stop();
        await Succeed(Change("+ later TXT x"));
        Assert.Equal(new Serial(3), (await Node.Run(changes[^1])).Serial);
        Assert.True(Serves("d39.t. NS ns.other."));
    }

    [Fact]
    public async Task Each_change_comes_to_what_it_would_alone()
    {
        await Load("alias CNAME other.");
        (string Lines, string? Refusal)[] cases =
        [
            ("+ a NS ns.other.", null),
            ("+ b NS ns.other.", null),
            ("+ early DS 1 13 99 00", "is not a delegation"),
            ("+ early NS ns.other.", null),
            ("+ c NS ns.other.", null),
            ("- missing NS ns.other.", "no such record"),
            ("+ d NS ns.other.", null),
            ("+ alias TXT x", "has a CNAME"),
            ("+ e NS ns.other.", null),
            ("- e NS ns.other.", null),
            ("+ deep.f DS 1 13 99 00", "is not a delegation"),
            ("+ f NS ns.other.", null),
            ("+ outside. TXT x", "outside the zone"),
        ];

        var reports = await Together([.. cases.Select(one => Change(one.Lines))]);

        foreach (var ((lines, refusal), failure) in cases.Zip(reports.Select(report => report.Failure)))
            Assert.True(refusal is null ? failure is null : failure?.Contains(refusal) == true, $"{lines}: {failure}");
        Assert.Equal(
            ["t.", "a.t.", "b.t.", "c.t.", "d.t.", "early.t.", "f.t."],
            Served.Data.Records().Where(record => record.Type == RecordType.NS).Select(record => $"{record.Owner}"));
    }

    [Fact]
    public async Task Of_two_that_expect_one_serial_or_share_one_key_only_the_first_is_made()
    {
        await Load("");
        var first = Change("+ c TXT x");

        var reports = await Together(
        [
            Change("+ a TXT x") with { ExpectedSerial = new Serial(2) },
            Change("+ b TXT x") with { ExpectedSerial = new Serial(2) },
            first,
            Change("+ d TXT x") with { Request = first.Request! with { Digest = 1 } },
        ]);

        Assert.Equal([true, false, true, false], reports.Select(report => report.Failure is null));
        Assert.False(Serves("b.t. TXT x") || Serves("d.t. TXT x"));
    }

    [Fact]
    public async Task What_one_change_adds_does_not_let_another_shrink_the_zone()
    {
        await Load("$GENERATE 1-1100 d$ NS ns.other.");
        static ChangeZone Each(int count, Func<int, string> line) =>
            Change(string.Join('\n', Enumerable.Range(1, count).Select(line)));
        var reports = await Together([Each(120, i => $"- d{i} NS ns.other."), Each(30, i => $"+ e{i} NS ns.other.")]);

        Assert.Equal([false, true], reports.Select(report => report.Failure is null));
    }

    [Fact]
    public async Task Edits_of_names_share_a_version_and_each_precondition_is_judged_as_it_would_be_alone()
    {
        await Load("old NS ns.old.t.\nns.old A 192.0.2.1\nguard TXT x");
        var (absent, old) = (new Precondition([], [Precondition.Any]), Edits.Delete("old", isSubtree: true));
        var unchanged = new Precondition([$"\"{old.TagIn(Served.Data)}\""], []);
        var guard = Edits.Set("guard", "guard TXT x") with { Precondition = new([Precondition.Any], []) };
        NameEdit Create(string label, string server) =>
            Edits.Set(label, $"{label} NS {server}") with { Precondition = absent };

        var reports = await Together(
        [
            Edits.Command(Create("a", "ns.other.")),
            Change("+ b NS ns.other."),
            Edits.Command(Edits.Set("ns.old", "ns.old A 192.0.2.2")),
            Edits.Command(old with { Precondition = unchanged }),
            Edits.Command(Create("c", "first.other.")),
            Edits.Command(Create("c", "second.other.")),
            Edits.Command(Edits.Delete("guard")),
            Edits.Command(guard, Create("d", "ns.other.")),
            Edits.Command(Edits.Set("a", "a NS ns.other.")),
        ]);

        Assert.Equal(
            ["3", "3", "3", "PreconditionFailed", "4", "PreconditionFailed", "5", "PreconditionFailed", "no version"],
            reports.Select(report => report.Failure is not null ? $"{report.Trouble}"
                : report.IsCommitted == true ? $"{report.Serial}" : "no version"));
        Assert.True(Serves("c.t. NS first.other.") && Serves("old.t. NS ns.old.t."));
    }

    private static ChangeZone Change(string lines) =>
        new(Origin, ZoneText.Changes(lines)) { Request = Request.For(lines, lines) };

    /// <summary>They all arrive while a change before them waits for its signature.</summary>
    private async Task<List<ZoneReport>> Together(IEnumerable<ZoneCommand> changes)
    {
        var (zone, gate) = (await Node.ActorOfZone(Origin), new TaskCompletionSource());
        var before = Change("+ before TXT x") with { Force = true };
        Keys.Fault = _ => gate.Task.Wait(TestNode.Patience);
        var reports = changes.Prepend(before).Select(one => zone.Ask<ZoneReport>(one, TestNode.Patience)).ToList();
        await zone.Ask<ActorIdentity>(new Identify(0), TestNode.Patience);
        gate.SetResult();
        return [.. (await Task.WhenAll(reports)).Skip(1)];
    }
}
