using Epsilon.Answering;
using Epsilon.Core.Health;
using Epsilon.Core.Policy;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Microsoft.Data.Sqlite;

namespace Epsilon.Core.Tests;

/// <summary>A data folder, a key store and a clock, and a node on them that serves the zone <c>t.</c></summary>
public abstract class NodeKit : IAsyncLifetime
{
    private protected static readonly Name Origin = Name.Parse("t.");

    private TestNode? _node;

    private protected NodeKit()
    {
        Folder = DataFolder.Open(Scratch.PathOf("data"));
        Keys = new FaultyKeyStore(Folder.Keys);
    }

    private protected Scratch Scratch { get; } = new();

    private protected DataFolder Folder { get; }

    private protected FaultyKeyStore Keys { get; }

    private protected SteppingClock Time { get; } = new(new DateTimeOffset(2027, 1, 1, 0, 0, 0, TimeSpan.Zero));

    /// <summary>HOCON for the next node that starts.</summary>
    private protected string Overrides { get; set; } = "";

    /// <summary>For the next node that starts.</summary>
    private protected ZoneSettings Settings { get; set; } = new(ZoneText.Policy, 0.1);

    /// <summary>Whether the next node remembers what it has served, as one does whose database is elsewhere.</summary>
    private protected bool NotesServed { get; set; }

    /// <summary>The edge in the process of the next node.</summary>
    private protected OwnEdge? OwnEdge { get; set; }

    /// <summary>The next node's key stores beside <see cref="Keys"/>, by name.</summary>
    private protected Dictionary<string, IKeyStore> NamedStores { get; } = [];

    /// <summary>Started at its first use, also after <see cref="Stop"/>.</summary>
    private protected TestNode Node =>
        _node ??= new TestNode(Folder, Keys, Time, Overrides, Settings, NotesServed, NamedStores, OwnEdge);

    private protected ServedZone Served => Node.Catalog[Origin] ?? throw new InvalidOperationException("Not served.");

    private protected IEnumerable<ResourceRecord> Signatures =>
        Served.Data.Records().Where(record => record.Type == RecordType.RRSIG);

    /// <summary>How long each signature in service has left.</summary>
    private protected List<TimeSpan> Lifetimes =>
        [.. Signatures.Select(record => new Rrsig(record.Data.Span).Expiration(Now) - Now)];

    private protected ZoneHealth Health =>
        new HealthReport(Node.State, NodeHealth.Of(Node.State, null), [], Time).Of(Origin);

    private DateTimeOffset Now => Time.GetUtcNow();

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await Stop();
        Keys.Dispose();
        Folder.Dispose();
        Scratch.Dispose();
    }

    private protected async Task Stop()
    {
        if (Interlocked.Exchange(ref _node, null) is { } node)
            await node.Stop();
        using var pooled = new SqliteConnection(Sqlite.ConnectionString(Folder.Journal));
        SqliteConnection.ClearPool(pooled);
    }

    /// <summary>Writes the zone's file, with <see cref="ZoneText.Apex"/> and these records.</summary>
    private protected LoadZone FileOf(string records, SigningMode mode = SigningMode.WhiteLies) =>
        new(Origin, Scratch.Write("t.zone", $"{ZoneText.Apex}{ReplyAssertions.Expand(records)}\n"), mode);

    private protected Task<ServedZone> Load(string records, SigningMode mode = SigningMode.WhiteLies) =>
        Succeed(FileOf(records, mode));

    private protected Task<ServedZone> Open() => Succeed(new OpenZone(Origin));

    private protected async Task<ServedZone> Succeed(ZoneCommand command)
    {
        var report = await Node.Run(command);
        Assert.True(report.Failure is null, $"{report.Failure}\n{string.Join('\n', report.Diagnostics.Kept)}");
        return report.Serving!;
    }

    /// <summary>The warnings of a command that succeeds.</summary>
    private protected async Task<List<string>> WarningsOf(ZoneCommand command)
    {
        var report = await Node.Run(command);
        Assert.Null(report.Failure);
        return [.. report.Diagnostics.Kept.Select(warning => warning.Message)];
    }

    private protected async Task<ZoneReport> Fail(ZoneCommand command, string because)
    {
        var report = await Node.Run(command);
        Assert.Contains(because, report.Failure);
        return report;
    }

    /// <inheritdoc cref="Policies.Edits"/>
    private protected async Task SetPolicy(string settings)
    {
        await Node.Core.ServingStored.WaitAsync(TestNode.Patience);
        Node.Replicas.IsCurrent = true;
        var outcome =
            await Node.Core.PolicyEditor.ChangeAsync(new PolicyRequest(_ => Policies.Edits(settings), "test"));
        Assert.Empty(outcome.Errors);
    }

    private protected bool Serves(string record) => Served.Data.Records().Contains(ResourceRecord.Parse(record));

    /// <summary>
    /// The clock runs on meanwhile, since an alarm may be set just after it was moved. It slows down while the zone has
    /// a job or its keys are checked, or else a signer that is late by a moment would pass the key store's deadline.
    /// </summary>
    private protected Task Until(Func<bool> condition) => Node.AwaitConditionAsync(
        async () =>
        {
            var turn = Node.State.Lanes.InTurnAsync(Lane.Changes, ZoneId.Of(Origin), () => true, default);
            await Task.WhenAny(turn, Task.Delay(TimeSpan.FromSeconds(1)));
            Time.Advance(TimeSpan.FromSeconds(Node.Core.HasCheckedKeys ? 10 : 0.01));
            return condition();
        },
        TestNode.Patience,
        TimeSpan.FromMilliseconds(5));

    private protected Task UntilRenewed() => Until(() => Lifetimes.Min() > ZoneText.Policy.RenewBefore);

    private protected static long Count(string database, string query)
    {
        using var connection = Sqlite.Open(database);
        return (long)connection.Command(query).Scalar()!;
    }

    private protected static void Execute(string database, string sql)
    {
        using var connection = Sqlite.Open(database);
        connection.Command(sql).Run();
    }

    /// <summary>Fails each insertion into a table as a full disk would, by the trigger no_room.</summary>
    private protected static void Fill(string database, string table) => Execute(
        database,
        $"CREATE TRIGGER no_room BEFORE INSERT ON {table} BEGIN SELECT RAISE(ABORT, 'database or disk is full'); END");

    private protected long StoredSnapshots() => Count(Folder.Chunks, "SELECT count(DISTINCT snapshot) FROM chunks");

    private protected long StoredEvents() =>
        Count(Folder.Journal, "SELECT count(*) FROM journal WHERE persistence_id = 'zone-t.'");
}
