using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Epsilon.Dns;

/// <summary>Remembers where the names of one message stand, to point at them (RFC 1035 4.1.4).</summary>
internal struct NameCompressor
{
    private const int Capacity = 128;
    private const int PointerMark = 0xC000;
    private const int FarthestTarget = 0x3FFF;

    // For each suffix written so far, its uncompressed length and its place. Few suffixes have the same length.
    private Table<byte> _lengths;
    private Table<ushort> _places;

    /// <summary>The number of suffixes remembered. Lowering it forgets the latest.</summary>
    public int Count { get; set; }

    /// <summary>Writes a name at <paramref name="at"/>, and returns where it ends, or -1 if it does not fit.</summary>
    public int Write(ReadOnlySpan<byte> name, Span<byte> message, int at)
    {
        var suffix = name;
        var target = -1;
        while (suffix.Length > 1 && (target = Find(suffix, message)) < 0)
            suffix = WireName.Parent(suffix);

        var literal = target < 0 ? name.Length : name.Length - suffix.Length;
        var end = at + literal + (target < 0 ? 0 : 2);
        if (end > message.Length)
            return -1;
        name[..literal].CopyTo(message[at..]);
        if (target >= 0)
            BinaryPrimitives.WriteUInt16BigEndian(message[(at + literal)..], (ushort)(PointerMark | target));
        Remember(name, name.Length - suffix.Length, at);
        return end;
    }

    private void Remember(ReadOnlySpan<byte> name, int newOctets, int at)
    {
        for (var i = 0; i < newOctets && Count < Capacity && at + i <= FarthestTarget; i += name[i] + 1)
        {
            _lengths[Count] = (byte)(name.Length - i);
            _places[Count++] = (ushort)(at + i);
        }
    }

    private readonly int Find(ReadOnlySpan<byte> suffix, ReadOnlySpan<byte> message)
    {
        for (var i = 0; i < Count; i++)
        {
            if (_lengths[i] == suffix.Length && StandsAt(suffix, message, _places[i]))
                return _places[i];
        }

        return -1;
    }

    private static bool StandsAt(ReadOnlySpan<byte> name, ReadOnlySpan<byte> message, int at)
    {
        for (; name[0] != 0; at += name[0] + 1, name = WireName.Parent(name))
        {
            if (message[at] > WireName.MaxLabelLength)
                at = BinaryPrimitives.ReadUInt16BigEndian(message[at..]) & FarthestTarget;
            if (message[at] != name[0] || !WireName.Equal(name.Slice(1, name[0]), message.Slice(at + 1, name[0])))
                return false;
        }

        return true;
    }

    [InlineArray(Capacity)]
    private struct Table<T>
    {
        private T _first;
    }
}
