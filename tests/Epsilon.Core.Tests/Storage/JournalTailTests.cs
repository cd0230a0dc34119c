using Epsilon.Core.Storage;

namespace Epsilon.Core.Tests.Storage;

public sealed class JournalTailTests : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly JournalFile _database;
    private readonly JournalTail _tail;

    public JournalTailTests()
    {
        _tail = new JournalTail(_database = new JournalFile(_scratch.PathOf("journal")));
        Insert(1, "a.", sequence: 1);
        Insert(2, "b.", sequence: 1);
    }

    public void Dispose()
    {
        _database.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void After_the_first_reading_only_zones_with_new_events_are_listed()
    {
        Assert.Equal("all a.1 b.1", Read());
        Assert.Equal("new", Read());
        Insert(3, "a.", sequence: 2);
        Assert.Equal("new a.2", Read());
    }

    [Fact]
    public void A_row_that_is_committed_after_later_ones_is_found()
    {
        Read();
        Insert(4, "b.", sequence: 2);
        Assert.Equal("new b.2", Read());

        Insert(3, "a.", sequence: 2);

        Assert.Equal("new a.2", Read());
        Assert.Equal("new", Read());
    }

    [Fact]
    public void A_database_that_went_back_is_read_whole_even_if_its_numbers_were_used_again()
    {
        Read();
        _database.Run("DELETE FROM journal WHERE ordering = 2");
        Insert(2, "a.", sequence: 2);

        Assert.Equal("all a.2", Read());
    }

    private void Insert(long ordering, string zone, long sequence) => _database.Run(
        "INSERT INTO journal (ordering, persistence_id, sequence_number, created, message, deleted) "
        + $"VALUES ({ordering}, 'zone-{zone}', {sequence}, 0, x'', false)");

    private string Read()
    {
        var news = _tail.Read();
        var heads = news.Heads.Select(head => $"{head.Key}{head.Value.Sequence}").Order();
        return string.Join(' ', heads.Prepend(news.IsWhole ? "all" : "new"));
    }
}
