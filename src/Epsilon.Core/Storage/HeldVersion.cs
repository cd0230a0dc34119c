using Epsilon.Core.Access;
using Epsilon.Dns;

namespace Epsilon.Core.Storage;

internal sealed partial class HeldVersion
{
    public Name Origin => new(Content.Origin.Span);

    public Serial Serial => new(Content.Serial);

    public DateTimeOffset At => Content.Note.At.ToTime()!.Value;

    /// <summary>Who has held it, for people.</summary>
    public string Holder => Authors.Describe(Content.Note.Identity, Content.Note.Author);

    /// <summary>The serial that its primary gave it. Null unless it came by a transfer.</summary>
    public Serial? PrimarySerial => Content.Upstream is { } upstream ? new Serial(upstream.Serial) : null;

    public IEnumerable<ResourceRecord> AddedRecords => AddedAtApex.Select(ChangesCommitted.ToRecord);

    /// <summary>For an event that is written while the zone has these sources.</summary>
    public HeldVersion With(IReadOnlyList<SourceEntry> sources)
    {
        var copy = Clone();
        copy.Content.Sources.Clear();
        copy.Content.Sources.Add(sources);
        return copy;
    }

    /// <summary>What stays of it after a discard.</summary>
    public HeldVersion Discarded() => new() { Id = Id, Content = Content, IsDiscarded = true, Refresh = Refresh };
}
