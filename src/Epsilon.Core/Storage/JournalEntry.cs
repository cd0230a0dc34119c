using Epsilon.Replication.Audit;

namespace Epsilon.Core.Storage;

/// <summary>
/// Names one row of a zone's journal. The number alone would not do: a database that has gone back in time can give it
/// to another event.
/// </summary>
/// <param name="Created">In ticks. It rises from row to row, whatever the clock does.</param>
/// <param name="Writer">Random.</param>
internal readonly record struct EventId(long Sequence, long Created, string Writer)
{
    /// <summary>Stands before the first event.</summary>
    public static readonly EventId None = new(0, 0, "");

    /// <param name="after">A higher number that is taken too.</param>
    public EventId Next(DateTimeOffset now, long after = 0) =>
        new(Math.Max(Sequence, after) + 1, Math.Max(now.UtcTicks, Created + 1), $"{Guid.NewGuid()}");
}

/// <param name="Event">Of a damaged row, as much as could be read.</param>
/// <param name="Damage">What is wrong with the row, if anything is.</param>
internal sealed record JournalEntry(EventId Id, IZoneEvent Event, string? Damage = null)
{
    public long Sequence => Id.Sequence;

    public IReadOnlyList<AuditEntry> Audit => (Event as IAudited)?.Audit ?? [];
}
