namespace Epsilon.Core.Zones;

/// <summary>
/// Has the building of a standby give way to signing on demand. It rests between its steps and not in the signers'
/// queues, where it would keep the zone's changes waiting too.
/// </summary>
internal sealed class StandbyPacing(TimeProvider time)
{
    /// <summary>A step gets every other turn of a busy key store, so this leaves denials seven eighths.</summary>
    private const int RestPerWork = 3;

    /// <summary>A step can take minutes if the key store hangs.</summary>
    private static readonly TimeSpan LongestRest = TimeSpan.FromSeconds(10);

    private TimeSpan _owed;
    private (long Since, TimeSpan Length) _rest;

    public bool MustRest => _rest.Length > TimeSpan.Zero && time.GetElapsedTime(_rest.Since) < _rest.Length;

    /// <summary>Notes a step for which denials had to wait. Rests too short for the zone's alarm add up.</summary>
    public void NoteDelay(TimeSpan took)
    {
        _owed += RestPerWork * took;
        if (_owed >= Renewer.Poll)
            (_rest, _owed) = ((time.GetTimestamp(), _owed < LongestRest ? _owed : LongestRest), TimeSpan.Zero);
    }
}
