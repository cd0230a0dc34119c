namespace Epsilon.Zones;

/// <summary>Checks each block of a snapshot before the first octet of it is used. It is for any thread.</summary>
/// <param name="mend">Writes a block anew from another copy. It returns false if that is out of reach.</param>
internal sealed class BlockGuard(Checksums checksums, Func<int, bool>? mend)
{
    private readonly Verdict[] _verdicts = new Verdict[checksums.Blocks];
    private readonly Lock _mending = new();

    private enum Verdict : byte
    {
        None,
        Whole,
        Damaged,

        /// <summary>Damaged, while the other copy was out of reach.</summary>
        Unmended,
    }

    public bool HasFoundDamage => _verdicts.Contains(Verdict.Damaged);

    /// <exception cref="InvalidDataException">Some of these octets lie in a damaged block.</exception>
    public void Admit(long offset, long length)
    {
        var last = Math.Min((offset + length - 1) / Snapshot.BlockLength, _verdicts.Length - 1);
        for (var block = (int)(offset / Snapshot.BlockLength); block <= last; block++)
        {
            if (_verdicts[block] == Verdict.None)
                _verdicts[block] = checksums.IsWhole(block) ? Verdict.Whole : Mend(block);
            if (_verdicts[block] != Verdict.Whole)
                throw new InvalidDataException("It does not match its checksum.");
        }
    }

    public void MendAgain()
    {
        for (var block = 0; block < _verdicts.Length; block++)
        {
            if (_verdicts[block] == Verdict.Unmended)
                _verdicts[block] = Mend(block);
        }
    }

    private Verdict Mend(int block)
    {
        lock (_mending)
        {
            if (!checksums.IsWhole(block) && mend?.Invoke(block) == false)
                return Verdict.Unmended;
            return checksums.IsWhole(block) ? Verdict.Whole : Verdict.Damaged;
        }
    }
}
