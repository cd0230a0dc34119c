namespace Epsilon.Keys;

/// <summary>Times a run of refusals with no signature in between. It may be shared between threads.</summary>
internal sealed class RefusalStreak(TimeProvider time)
{
    private const long None = long.MinValue;

    private long _began = None;

    /// <summary>Notes a refusal, and returns how long ago the first of its run was.</summary>
    public TimeSpan Extend()
    {
        var now = time.GetTimestamp();
        var began = Interlocked.CompareExchange(ref _began, now, None);
        return began == None ? TimeSpan.Zero : time.GetElapsedTime(began, now);
    }

    public void End()
    {
        // Every signature comes here, and a write would make the signers contend for one cache line.
        if (Volatile.Read(ref _began) != None)
            Volatile.Write(ref _began, None);
    }
}
