using System.Data.Common;
using Epsilon.Core.Audit;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Replication.Audit;

namespace Epsilon.Core.Tests.Audit;

public sealed class AuditTablesTests : IDisposable
{
    private static readonly DateTimeOffset Start = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private static readonly Name A = Name.Parse("a."), B = Name.Parse("b.");

    private readonly Scratch _scratch = new();
    private readonly JournalFile _database;

    public AuditTablesTests()
    {
        _database = new JournalFile(_scratch.PathOf("journal"));
        _database.Run("PRAGMA synchronous = OFF");
    }

    public void Dispose()
    {
        _database.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void An_entry_is_stored_only_with_its_event_and_comes_back_with_it()
    {
        static JournalEntry Removal(int second) => new(
            EventId.None.Next(Start), new ZoneRemoved { Version = 1, Audit = { Entry(second, "a.", "n.a.") } });
        var (writer, first) = (new JournalWriter(_database), Removal(1));
        AuditTables.Prepare(_database);

        Assert.Equal(CommitOutcome.Confirmed, writer.Append("a.", EventId.None, [first]));
        Assert.Equal(CommitOutcome.Conflict, writer.Append("a.", EventId.None, [Removal(2)]));
        Assert.Equal(CommitOutcome.Conflict, writer.AppendAgain("a.", EventId.None, [first], ZoneState.Empty));
        Assert.Equal([1], Seconds(new(10)));

        _database.Run($"DELETE FROM journal; DELETE FROM {AuditTables.Entries}; DELETE FROM {AuditTables.Names}");
        Assert.Equal(CommitOutcome.Confirmed, writer.AppendAgain("a.", EventId.None, [first], ZoneState.Empty));
        Assert.Equal([1], Seconds(new(10) { Name = Name.Parse("n.a.") }));
    }

    [Fact]
    public void Filters_combine_and_a_confined_reader_sees_only_its_zones()
    {
        Store(
            Entry(1, "a.", "n.a."),
            Entry(2, "b.", "n.b."),
            Entry(3, ""),
            Entry(4, "a.", identity: "", outcome: AuditOutcome.Refused),
            Entry(5, "b.", identity: "token other", outcome: AuditOutcome.Refused),
            new(Entry(6, "a.")) { HasMoreNames = true },
            Entry(7, "n.a.", "n.a."));
        var confined = new AuditQuery(10) { Zones = [A], IsConfined = true };

        Assert.Equal([6, 4, 1], Seconds(confined));
        Assert.Equal([6, 1], Seconds(confined with { Identity = "token one" }));
        Assert.Empty(Seconds(confined with { Name = Name.Parse("n.b.") }));
        Assert.Equal([6, 1], Seconds(confined with { Name = Name.Parse("N.a.") }));
        Assert.Equal([7, 6, 1], Seconds(new(10) { Name = Name.Parse("n.a.") }));
        Assert.Equal([5, 4], Seconds(new(10) { Outcome = AuditOutcome.Refused }));
        Assert.Equal([2], Seconds(new(10) { Zones = [B], Identity = "token one" }));
        Assert.Equal([4, 3], Seconds(new(10) { Since = Start.AddSeconds(3), Before = (Entry(5, "").At, 0) }));
    }

    [Fact]
    public void Pages_miss_and_repeat_nothing_even_of_one_moment()
    {
        var all = Enumerable.Range(0, 100)
            .Select(i => Entry(i / 10, i % 2 == 0 ? "a." : "b.", outcome: (AuditOutcome)(i % 3))).ToArray();
        Store(all);

        List<AuditEntry> seen = [];
        for (var query = new AuditQuery(7) { Zones = [A, B] }; query is not null;)
        {
            var (entries, next) = query.Run(_database);
            seen.AddRange(entries);
            query = next is { } place ? query with { Before = place } : null;
        }

        Assert.Equal(all.OrderByDescending(entry => entry.Place), seen);
    }

    [Fact]
    public void A_reader_of_many_zones_gets_the_same_pages_without_a_statement_for_each()
    {
        var all = Enumerable.Range(0, 200)
            .Select(i => Entry(i / 10, $"z{i * i % 61 * 20}.", outcome: (AuditOutcome)(i % 3))).ToArray();
        Store(all);
        var zones = Enumerable.Range(0, 1000).Select(i => $"z{i}.").ToList();
        var first = new AuditQuery(7) { Zones = zones.ConvertAll(zone => Name.Parse(zone)), IsConfined = true };

        List<AuditEntry> seen = [];
        for (var query = first; query is not null;)
        {
            var (entries, next) = query.Run(_database);
            seen.AddRange(entries);
            query = next is { } place ? query with { Before = place } : null;
        }

        var planner = new Planner(_database);
        first.Run(planner);
        Assert.Equal(all.Where(entry => zones.Contains(entry.Zone)).OrderByDescending(entry => entry.Place), seen);
        Assert.InRange(planner.Steps.Count(step => step.Contains("audit_v1_zone (zone=? AND <expr>=?")), 40, 60);
        Assert.DoesNotContain(planner.Steps, step => step.Contains("SCAN audit") || step.Contains("B-TREE"));
    }

    [Fact]
    public void A_page_ends_early_rather_than_search_the_whole_trail()
    {
        Store([Entry(0, "b."), .. Enumerable.Range(1, AuditQuery.MostExamined + 600).Select(i => Entry(i, "a."))]);
        var query = new AuditQuery(10) { Zones = [B], Identity = "token one" };

        var (entries, next) = query.Run(_database);

        Assert.Empty(entries);
        Assert.Equal([0], Seconds(query with { Before = next!.Value }));
    }

    [Fact]
    public void No_query_scans_a_table_or_sorts()
    {
        Store(Entry(1, "a.", "n.a."));
        var planner = new Planner(_database);
        AuditQuery[] queries =
        [
            new(10), new(10) { Zones = [A] }, new(10) { Identity = "token one" }, new(10) { Name = Name.Parse("n.a.") },
        ];

        Array.ForEach(queries, query => query.Run(planner));
        new AuditPruning(planner, new(TimeSpan.FromDays(1), 100)).DeleteSome(AuditKind.Done, long.MaxValue);

        Assert.DoesNotContain(planner.Steps, step => step.Contains("SCAN audit") || step.Contains("SCAN stored"));
        Assert.DoesNotContain(planner.Steps, step => step.Contains("B-TREE"));
        Assert.Contains(planner.Steps, step => step.Contains("audit_v1_zone (zone=? AND <expr>=? AND at>? AND at<?"));
        Assert.Contains(planner.Steps, step => step.Contains("audit_v1_identity"));
    }

    [Fact]
    public void Old_entries_go_with_their_names_an_hour_in_each_round()
    {
        Store([.. Enumerable.Range(0, 1000).Select(i => Entry(10 * i, "a.", $"n{i % 7}.a."))]);
        var settings = new AuditSettings(TimeSpan.FromDays(1), 100);

        Prune(settings, Start.AddYears(5));
        Assert.Equal(3600, Seconds(new(1000))[^1]);

        Prune(settings, Start.AddDays(1).AddSeconds(5000));
        Assert.Equal(5000, Seconds(new(1000))[^1]);
        Assert.Equal([500], _database.Query($"SELECT count(*) FROM {AuditTables.Names}", row => row.GetInt32(0)));
    }

    [Fact]
    public void Strangers_push_out_only_strangers()
    {
        Store([.. Enumerable.Range(0, 150).Select(i => Entry(i, "a.")), Entry(1, "a.", outcome: AuditOutcome.Refused)]);
        Store([.. Enumerable.Range(1000, 900).Select(i => Entry(i, "a.", null, identity: "", AuditOutcome.Refused))]);

        Prune(new(Retention: null, MostRefusals: 100), Start.AddYears(5));

        Assert.Equal(150, Seconds(new(1000) { Outcome = AuditOutcome.Done }).Count);
        Assert.Equal(
            [.. Enumerable.Range(1800, 100).Reverse(), 1], Seconds(new(1000) { Outcome = AuditOutcome.Refused }));
    }

    [Fact]
    public void A_trail_of_format_1_is_read_whole_and_a_damaged_entry_keeps_its_columns()
    {
        _database.Run(File.ReadAllText(Repository.PathOf("tests/Epsilon.Core.Tests/Fixtures/audit-1.sql")));
        AuditTables.Prepare(_database);
        var query = new AuditQuery(10) { Name = Name.Parse("shop.t.") };

        var entry = Assert.Single(query.Run(_database).Entries);
        Assert.Equal(
            ("token server", "alice", "127.0.0.1", "changeZone", "t.", 2u, "added 1 NS"),
            (entry.Identity, entry.Author, entry.Address, entry.Action, entry.Zone, entry.Serial, entry.Detail));

        _database.Run($"UPDATE {AuditTables.Entries} SET entry = x'ff'");
        var damaged = Assert.Single(new AuditQuery(10).Run(_database).Entries);
        Assert.Equal((entry.At, "token server", "t."), (damaged.At, damaged.Identity, damaged.Zone));
        Assert.Contains("damaged", damaged.Detail);
    }

    private static AuditEntry Entry(
        int second, string zone, string? name = null, string identity = "token one", AuditOutcome outcome = default) =>
        new AuditEntry { Zone = zone, Identity = identity, Outcome = outcome, Names = { name is null ? [] : [name] } }
            .Stamp(Start.AddSeconds(second));

    private void Store(params AuditEntry[] entries)
    {
        AuditTables.Prepare(_database);
        _database.Commit("", [.. AuditTables.InsertsOf(entries)]);
    }

    private List<int> Seconds(AuditQuery query) =>
        query.Run(_database).Entries.ConvertAll(entry => (int)(entry.Time - Start).TotalSeconds);

    private void Prune(AuditSettings settings, DateTimeOffset now)
    {
        var pruning = new AuditPruning(_database, settings);
        foreach (var kind in Enum.GetValues<AuditKind>())
        {
            for (var cutoff = pruning.CutoffOf(kind, now, counts: true); cutoff is { } before;)
                cutoff = pruning.DeleteSome(kind, before) ? cutoff : null;
        }
    }

    /// <summary>Notes how SQLite runs each statement.</summary>
    private sealed class Planner(ISql database) : ISql
    {
        public List<string> Steps { get; } = [];

        public void Run(string sql, params ReadOnlySpan<object> values) => Query(sql, _ => true, values);

        public List<T> Query<T>(string sql, Func<DbDataReader, T> row, params ReadOnlySpan<object> values)
        {
            Steps.AddRange(database.Query($"EXPLAIN QUERY PLAN {sql}", step => step.GetString(3), values));
            return database.Query(sql, row, values);
        }
    }
}
