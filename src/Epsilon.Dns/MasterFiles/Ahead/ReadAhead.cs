namespace Epsilon.Dns;

/// <summary>
/// Cuts the rest of a file into blocks, which other threads parse, and hands them out in order. Only the caller's
/// thread reads the file, and the others touch nothing but their block, so there is nothing to stop.
/// </summary>
internal sealed class ReadAhead(PlainText text, Parallelism parallelism)
{
    private readonly Queue<Task<Block>> _parsing = [];
    private byte[] _carried = [];
    private bool _isDrained;
    private IOException? _failure;

    public Block Block { get; private set; } = new(parallelism.BlockLength);

    /// <summary>Moves to the next parsed record. The caller must be between entries, with no text left over.</summary>
    /// <returns>False if text comes next, or the end.</returns>
    public bool MoveNext(Name? origin)
    {
        if (Block.MoveNext())
            return true;
        if (Block.IsSpent && NextBlock(origin) && !Block.Assumed(origin))
            Block.Discard();
        return Block.MoveNext();
    }

    /// <summary>Takes text, from one block. Returns 0 only at the end.</summary>
    public int Read(Span<byte> buffer, Name? origin)
    {
        if (Block.IsSpent && NextBlock(origin))
            Block.Discard();
        return Block.Read(buffer);
    }

    /// <summary>The start of the last line that looks like a record with an owner, or else the end.</summary>
    private static int FindCut(ReadOnlySpan<byte> text)
    {
        for (var end = text.Length - 1; (end = text[..end].LastIndexOf((byte)'\n')) >= 0;)
        {
            if ((char)text[end + 1] is not (' ' or '\t' or '\n' or ';' or ')'))
                return end + 1;
        }

        return text.Length;
    }

    private bool NextBlock(Name? origin)
    {
        for (var spare = Block; !_isDrained && _parsing.Count <= parallelism.Threads; spare = null)
            Start(spare ?? new(parallelism.BlockLength), origin);
        if (!_parsing.TryDequeue(out var next))
            return _failure is null ? false : throw _failure;
        Block = next.GetAwaiter().GetResult();
        return true;
    }

    private void Start(Block block, Name? origin)
    {
        var length = Fill(block.Text);
        var cut = _isDrained ? length : FindCut(block.Text);
        _carried = block.Text[cut..length];
        if (cut == 0)
            return;

        // A thread of its own, since the pool must stay free for the cluster's heartbeats.
        _parsing.Enqueue(Task.Factory.StartNew(
            () => block.Parse(cut, origin), default, TaskCreationOptions.LongRunning, TaskScheduler.Default));
    }

    private int Fill(Span<byte> buffer)
    {
        _carried.CopyTo(buffer);
        var length = _carried.Length;
        try
        {
            while (length < buffer.Length && !_isDrained)
            {
                var count = text.Read(buffer[length..]);
                (length, _isDrained) = (length + count, count == 0);
            }
        }
        catch (IOException error)
        {
            // It is raised in its turn, after the text before it.
            (_failure, _isDrained) = (error, true);
        }

        return length;
    }
}
