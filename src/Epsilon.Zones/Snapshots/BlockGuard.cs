namespace Epsilon.Zones;

/// <summary>Checks each block of a snapshot before the first octet of it is used. It is for any thread.</summary>
/// <param name="mend">Writes a block of the file anew from another copy, if it can.</param>
internal sealed class BlockGuard(Checksums checksums, Action<int>? mend)
{
    private readonly Verdict[] _verdicts = new Verdict[checksums.Blocks];
    private readonly Lock _mending = new();

    private enum Verdict : byte
    {
        None,
        Whole,
        Damaged,
    }

    public bool HasFoundDamage => _verdicts.Contains(Verdict.Damaged);

    /// <exception cref="InvalidDataException">Some of these octets lie in a damaged block.</exception>
    public void Admit(long offset, long length)
    {
        var last = Math.Min((offset + length - 1) / Snapshot.BlockLength, _verdicts.Length - 1);
        for (var block = (int)(offset / Snapshot.BlockLength); block <= last; block++)
        {
            if (_verdicts[block] == Verdict.None)
                _verdicts[block] = checksums.IsWhole(block) || Mend(block) ? Verdict.Whole : Verdict.Damaged;
            if (_verdicts[block] == Verdict.Damaged)
                throw new InvalidDataException("It does not match its checksum.");
        }
    }

    private bool Mend(int block)
    {
        lock (_mending)
        {
            if (!checksums.IsWhole(block))
                mend?.Invoke(block);
            return checksums.IsWhole(block);
        }
    }
}
