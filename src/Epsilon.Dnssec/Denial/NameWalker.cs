using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>
/// Steps from a name to its nearest possible neighbours in canonical order, as RFC 4471 3.1 derives them, within the
/// limits on label and name length. It works on a <see cref="NameKey"/>, and knows nothing of which names exist.
/// </summary>
internal ref struct NameWalker
{
    // Octets as a key holds them. The gap between '@' and '[' is where upper case would be (RFC 4471 4.2).
    private const byte Lowest = 1;
    private const byte BeforeGap = (byte)'@' + 1;
    private const byte AfterGap = (byte)'[';
    private const byte Highest = 0xFF;

    private readonly Span<byte> _buffer;
    private int _length;

    public NameWalker(scoped ReadOnlySpan<byte> key, Name origin, Span<byte> buffer)
    {
        _buffer = buffer[..(WireName.MaxLength - origin.Wire.Length)];
        key.CopyTo(_buffer);
        _length = key.Length;
    }

    public readonly ReadOnlySpan<byte> Key => _buffer[.._length];

    /// <summary>Whether the name is <c>\000</c> below its parent, which is then the very name before it.</summary>
    public readonly bool IsFirstChild => Label is [Lowest];

    private readonly Span<byte> Label => _buffer[NameKey.Parent(Key).Length..(_length - 1)];

    private readonly int Room => _buffer.Length - _length;

    private readonly int RoomInLabel => Math.Min(Room, WireName.MaxLabelLength - Label.Length);

    /// <summary>To the very next name: <c>\000.name</c>, if that fits.</summary>
    public void ToSuccessor()
    {
        if (Room >= 2)
            AddLabel(Lowest, 1);
        else
            PastSubtree();
    }

    /// <summary>
    /// To the first name after this one and all below it: <c>name\000</c>, if that fits. Wraps to the apex.
    /// </summary>
    public void PastSubtree()
    {
        for (; _length > 0; ToParent())
        {
            if (RoomInLabel > 0)
            {
                Extend(Lowest, 1);
                return;
            }

            var label = Label;
            if (label.LastIndexOfAnyExcept(Highest) is var last and >= 0)
            {
                label[last] = label[last] == BeforeGap ? AfterGap : (byte)(label[last] + 1);
                Extend(0, last + 1 - label.Length);
                return;
            }
        }
    }

    /// <summary>To the last name before this one under the same parent. Not for a first child.</summary>
    /// <returns>Whether its label was filled up with <c>\255</c>, as no label in ordinary use is.</returns>
    public bool ToPreviousSibling()
    {
        ref var last = ref Label[^1];
        if (last == Lowest)
        {
            Extend(0, -1);
            return false;
        }

        last = last == AfterGap ? BeforeGap : (byte)(last - 1);
        var fill = RoomInLabel;
        Extend(Highest, fill);
        return fill > 0;
    }

    public bool TryToLastChild()
    {
        if (Room < 2)
            return false;
        AddLabel(Highest, Math.Min(Room - 1, WireName.MaxLabelLength));
        return true;
    }

    public void ToParent() => _length = NameKey.Parent(Key).Length;

    private void AddLabel(byte octet, int count)
    {
        _length++;
        Extend(octet, count);
    }

    /// <summary>Lengthens the leftmost label, or shortens it if <paramref name="count"/> is negative.</summary>
    private void Extend(byte octet, int count)
    {
        _buffer.Slice(_length - 1, Math.Max(count, 0)).Fill(octet);
        _length += count;
        _buffer[_length - 1] = 0;
    }
}
