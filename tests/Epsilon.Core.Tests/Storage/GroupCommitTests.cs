using System.Data.Common;
using Epsilon.Core.Storage;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Storage;

public sealed class GroupCommitTests : IDisposable
{
    private const string Insert = "INSERT INTO numbers VALUES ($1)";

    private readonly Scratch _scratch = new();
    private readonly JournalFile _file;

    public GroupCommitTests()
    {
        Sqlite.Prepare(Path);
        _file = new JournalFile(Path);
        _file.Run("CREATE TABLE numbers (n INTEGER PRIMARY KEY)");
    }

    private string Path => _scratch.PathOf("journal.db");

    public void Dispose()
    {
        _file.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public async Task Writers_that_wait_together_share_one_commit_and_each_has_its_own_outcome()
    {
        var before = _file.Commits;

        var outcomes = await Task.WhenAll(
            CommitAtOnce([new(Insert, 1)], [new($"{Insert} ON CONFLICT DO NOTHING", 1)], [new(Insert, 2)]));

        Assert.Equal([CommitOutcome.Confirmed, CommitOutcome.Conflict, CommitOutcome.Confirmed], outcomes);
        Assert.Equal(before + 1, _file.Commits);
        Assert.Equal([1, 2], Stored());
    }

    [Fact]
    public async Task A_writer_that_fails_stores_nothing_and_fails_no_other()
    {
        var commits = CommitAtOnce([new(Insert, 1)], [new(Insert, 2), new(Insert, 1)], [new(Insert, 3)]);

        await Assert.ThrowsAnyAsync<DbException>(() => commits[1]);
        Assert.Equal([CommitOutcome.Confirmed, CommitOutcome.Confirmed], await Task.WhenAll(commits[0], commits[2]));
        Assert.Equal([1, 3], Stored());
    }

    /// <summary>A query holds the connection until all of them wait for it, in this order.</summary>
    private List<Task<CommitOutcome>> CommitAtOnce(params Statement[][] writes) => _file.Query(
        "SELECT 1",
        _ => writes.Select((statements, i) =>
        {
            var commit = Background.OnOwnThread(() => _file.Commit("t.", statements));
            Assert.True(SpinWait.SpinUntil(() => _file.Waiting > i, TimeSpan.FromMinutes(1)));
            return commit;
        }).ToList())[0];

    private List<int> Stored()
    {
        using var other = new SqliteFile(Path);
        return other.Query("SELECT n FROM numbers ORDER BY n", row => row.GetInt32(0));
    }
}
