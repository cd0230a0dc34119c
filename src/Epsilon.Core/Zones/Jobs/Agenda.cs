namespace Epsilon.Core.Zones.Jobs;

/// <summary>When a zone next needs a job without being asked, for each of its chores. Null is never.</summary>
internal sealed class Agenda(TimeProvider time)
{
    private DateTimeOffset _plannedAt;

    /// <summary>Of its signatures. For a presigned zone, the warning that they run out.</summary>
    public DateTimeOffset? Renewal
    {
        get;
        set => (field, _plannedAt) = (value, time.GetUtcNow());
    }

    public DateTimeOffset? KeyStep { get; set; }

    public DateTimeOffset? ParentCheck { get; set; }

    public DateTimeOffset? Refresh { get; set; }

    /// <summary>A fold that failed is not tried again before this.</summary>
    public DateTimeOffset FoldNotBefore { get; set; }

    public DateTimeOffset? Next => new[] { Renewal, KeyStep, ParentCheck, Refresh }.Min();

    public bool IsDue => IsRenewalDue || Next <= time.GetUtcNow();

    /// <summary>Also once the clock has been set back, since signatures may then not be valid yet.</summary>
    public bool IsRenewalDue => Renewal is { } due && time.GetUtcNow() is var now && (due <= now || now < _plannedAt);

    /// <summary>Whether a chore that recurs at most so far ahead is due, or has never been planned.</summary>
    public bool HasCome(DateTimeOffset? due, TimeSpan longest) =>
        time.GetUtcNow() is var now && !(due > now && due <= now + longest);
}
