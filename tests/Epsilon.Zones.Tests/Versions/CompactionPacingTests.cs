namespace Epsilon.Zones.Tests.Versions;

public sealed class CompactionPacingTests
{
    private readonly WatchedClock _time = new();

    [Theory]
    [InlineData(255, 0, null)]
    [InlineData(256, 0, 40)]
    [InlineData(49_999, 0, 40)]
    [InlineData(50_000, 0, 0)]
    [InlineData(256, 64 << 20, 0)]
    public void A_compaction_waits_for_the_minute_after_the_last_unless_the_changes_are_many_or_large(
        long edits, long octets, int? seconds)
    {
        var pacing = new CompactionPacing(_time);
        pacing.NoteEnd();
        _time.Advance(TimeSpan.FromSeconds(20));

        Assert.Equal(seconds, (int?)pacing.UntilDue(With(edits, octets))?.TotalSeconds);
    }

    [Fact]
    public void The_first_does_not_wait() =>
        Assert.Equal(TimeSpan.Zero, new CompactionPacing(_time).UntilDue(With(edits: 256, octets: 0)));

    [Theory]
    [InlineData(99_999, false)]
    [InlineData(100_000, true)]
    public void One_that_is_far_behind_the_changes_does_not_give_way(long edits, bool isOverdue) =>
        Assert.Equal(isOverdue, CompactionPacing.IsOverdue(With(edits, octets: 0)));

    [Fact]
    public void The_size_of_each_edit_counts_although_it_replaces_the_last()
    {
        var zone = ZoneText.With("").Apply(ZoneText.Changes($"+ a TXT {new string('x', 250)}"));

        Assert.InRange(zone.Apply(ZoneText.Changes("+ a TXT y")).Overlays.Octets, 500, 600);
    }

    private static ZoneVersion With(long edits, long octets)
    {
        var zone = ZoneText.With("");
        return new ZoneVersion(zone.Snapshot, new Overlays { Edits = edits, Octets = octets }, zone.Names);
    }
}
