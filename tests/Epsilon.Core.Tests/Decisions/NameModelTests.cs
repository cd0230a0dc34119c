using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Core.Tests.Decisions;

/// <summary>Random batches of edits, against a model that is a set of lines.</summary>
public sealed class NameModelTests
{
    private const uint TtlOfSoa = 3600;

    private static readonly string[] Tops = ["a", "ab", @"a\.b"];
    private static readonly string[] Below = ["", "", "ns.", "x.y.", "*."];
    private static readonly RecordType[] Types = [RecordType.NS, RecordType.A, RecordType.TXT];

    /// <summary>The tags that clients have read, each with the content that it stood for.</summary>
    private readonly Dictionary<Selection, (string Tag, HashSet<Line> Content)> _read = [];
    private HashSet<Line> _model = [];

    [Theory]
    [InlineData(1, SigningMode.Off)]
    [InlineData(2, SigningMode.WhiteLies)]
    [InlineData(3, SigningMode.Nsec)]
    [InlineData(4, SigningMode.Nsec3)]
    public void The_zone_stays_equal_to_the_model(int seed, SigningMode mode)
    {
        var (random, view, keys) = (new Random(seed), Views.Of("", mode), new TestKeys(Views.Origin, mode));
        HashSet<string> outcomes = [];
        for (var step = 0; step < 250; step++)
        {
            var batch = Tops.Where(_ => random.Next(2) == 0).Select(top => Draw(top, random)).ToList();
            var command = Edits.Command([.. batch.Select(one => one.Edit)]);
            var wanted = batch.Aggregate(_model, (lines, one) =>
                [.. lines.Except(Select(one.Edit.Selection)), .. one.Lines.Select(WithTtl)]);
            if (wanted.SetEquals(_model))
            {
                outcomes.Add("nothing to do");
            }
            else if (!batch.TrueForAll(one => one.Holds))
            {
                outcomes.Add($"{view.Refuses(command, "Nothing was changed")}");
                continue;
            }
            else
            {
                var changes = view.Decides<ChangeProposal>(command).Changes;
                changes = mode.UsesKeys() ? keys.Sign(view.Data!, changes, new FakeTimeProvider(Views.Now)) : changes;
                (view, _model) = (view with { Data = view.Data!.Apply(changes) }, wanted);
                Assert.Null(ZoneRules.Check(view.Data!, mode, changes).FirstError);
                outcomes.Add("changed");
            }

            Assert.Same(Proposal.None, view.Decides<Proposal>(command));
            Assert.All(batch, one =>
                Assert.Equal(one.Lines.Count > 0, one.Edit.TagIfAppliedIn(view.Data!) is not null));
            var held = view.Data!.Records().Where(one => one.Owner != Views.Origin && !one.Type.IsMadeBySigner());
            Assert.Equal(Sorted(_model), held.Select(record => $"{record}").Order());
            for (var reads = 0; reads < 5; reads++)
                Read(Selection(random.GetItems(Tops, 1)[0], random), view.Data!);
        }

        Assert.Equal(3, outcomes.Count);
    }

    private static IEnumerable<string> Sorted(IEnumerable<Line> lines) => lines.Select(line => $"{line}").Order();

    private static Selection Selection(string top, Random random)
    {
        var owner = Name.Parse($"{random.GetItems(Below, 1)[0]}{top}.t.");
        return random.Next(3) switch
        {
            0 => new(owner),
            1 => new(owner, random.GetItems(Types, 1)[0]),
            _ => new(owner, IsSubtree: true),
        };
    }

    private static bool Covers(Selection selection, Line line) =>
        (line.Owner == $"{selection.Owner}"
            || (selection.IsSubtree && line.Owner.EndsWith($".{selection.Owner}", StringComparison.Ordinal)))
        && (selection.Type ?? line.Type) == line.Type;

    private HashSet<Line> Select(Selection selection) => [.. _model.Where(line => Covers(selection, line))];

    private Line WithTtl(Line line) => line with
    {
        Ttl = line.Ttl ?? _model.FirstOrDefault(held => (held.Owner, held.Type) == (line.Owner, line.Type))?.Ttl
            ?? TtlOfSoa,
    };

    private void Read(Selection selection, ZoneVersion zone)
    {
        var records = selection.Read(zone);
        Assert.Equal(Sorted(Select(selection)), records.Select(record => $"{record}").Order());
        if (selection.TagOf(records, zone.Origin) is { } tag)
            _read[selection] = (tag, Select(selection));
    }

    private (NameEdit Edit, List<Line> Lines, bool Holds) Draw(string top, Random random)
    {
        var (selection, ttl) = (Selection(top, random), random.GetItems<uint?>([null, 60, 300], 1)[0]);
        var possible = from below in Below.Distinct()
                       from type in Types
                       from number in Enumerable.Range(1, 2)
                       where (below, type) != ("*.", RecordType.NS)
                       select new Line($"{below}{top}.t.", type, ttl, number);
        var lines = possible.Where(line => Covers(selection, line) && random.Next(3) == 0).ToList();

        var now = Select(selection);
        var (precondition, holds) = random.Next(6) switch
        {
            0 => (new Precondition([], [Precondition.Any]), now.Count == 0),
            1 => (new Precondition([Precondition.Any], []), now.Count > 0),
            2 or 3 when _read.TryGetValue(selection, out var read) =>
                (new Precondition(["\"other\"", $"\"{read.Tag}\""], []), read.Content.SetEquals(now)),
            _ => (Precondition.None, true),
        };
        var records = lines.Select(line => ResourceRecord.Parse(
            random.Next(2) == 0 ? $"{line}" : $"{line}".ToUpperInvariant(), default, ChangeZone.NoTtl));
        return (new NameEdit(selection, [.. records], precondition), lines, holds);
    }

    private sealed record Line(string Owner, RecordType Type, uint? Ttl, int Number)
    {
        public override string ToString() => $"{Owner}\t{Ttl}\tIN\t{Type}\t" + Type switch
        {
            RecordType.NS => $"ns{Number}.other.",
            RecordType.A => $"192.0.2.{Number}",
            _ => $"\"{Number}\"",
        };
    }
}
