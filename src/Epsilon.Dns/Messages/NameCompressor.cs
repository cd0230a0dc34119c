using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Epsilon.Dns;

/// <summary>
/// Remembers where the names of a message stand, to point at them (RFC 1035 4.1.4). It can be used again.
/// </summary>
internal sealed class NameCompressor
{
    public const int PointerMark = 0xC000;

    private const int Capacity = 128;
    private const int FarthestTarget = 0x3FFF;

    /// <summary>The suffixes written so far. They count from 1, so that zero can stand for none.</summary>
    private readonly Suffix[] _suffixes = new Suffix[Capacity + 1];

    /// <summary>A hash table, with the number of the latest suffix in each bucket.</summary>
    private readonly byte[] _buckets = new byte[byte.MaxValue + 1];

    /// <summary>The number of suffixes remembered.</summary>
    public int Count { get; private set; }

    /// <summary>Forgets all but the first so many suffixes.</summary>
    public void Keep(int count)
    {
        for (var i = Count; i > count; i--)
            _buckets[_suffixes[i].Bucket] = _suffixes[i].Earlier;
        Count = Math.Min(Count, count);
    }

    /// <summary>
    /// Writes a name at <paramref name="at"/>, and returns where it ends. If it does not fit, that is -1, and the
    /// caller goes back with <see cref="Keep"/>.
    /// </summary>
    /// <param name="place">Where the same name would point to if it came again, or zero if it could not.</param>
    public int Write(ReadOnlySpan<byte> name, Span<byte> message, int at, out int place)
    {
        var (known, literal, target) = (Count, 0, 0);
        while (name[literal] != 0 && (target = FindOrAdd(name[literal..], message, at + literal)) == 0)
            literal += name[literal] + 1;

        place = Count > known ? at : literal == 0 ? target : 0;
        var end = at + literal + (target == 0 ? 1 : 2);
        if (end > message.Length)
            return -1;
        if (literal > 0)
            name[..literal].CopyTo(message[at..]);
        if (target == 0)
            message[end - 1] = 0;
        else
            BinaryPrimitives.WriteUInt16BigEndian(message[(end - 2)..], (ushort)(PointerMark | target));
        return end;
    }

    /// <summary>Where a suffix stands already. Otherwise it is about to be written, and this returns zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FindOrAdd(ReadOnlySpan<byte> name, ReadOnlySpan<byte> message, int at)
    {
        // Names of one length, such as ns1 and ns2 of a firm, mostly differ at the end of their first label.
        var bucket = (byte)((name.Length * 37) + (name[name[0]] | 0x20));
        for (int i = _buckets[bucket]; i != 0; i = _suffixes[i].Earlier)
        {
            if (_suffixes[i].Length == name.Length && StandsAt(name, message, _suffixes[i].Place))
                return _suffixes[i].Place;
        }

        if (Count < Capacity && at <= FarthestTarget)
        {
            _suffixes[++Count] = new Suffix((ushort)at, (byte)name.Length, bucket, _buckets[bucket]);
            _buckets[bucket] = (byte)Count;
        }

        return 0;
    }

    private static bool StandsAt(ReadOnlySpan<byte> name, ReadOnlySpan<byte> message, int at)
    {
        // Most were written in full, and take one comparison.
        if (at + name.Length <= message.Length && WireName.Equal(name, message.Slice(at, name.Length)))
            return true;

        for (; name[0] != 0; at += name[0] + 1, name = WireName.Parent(name))
        {
            if (message[at] > WireName.MaxLabelLength)
                at = BinaryPrimitives.ReadUInt16BigEndian(message[at..]) & FarthestTarget;
            if (message[at] != name[0] || !WireName.Equal(name.Slice(1, name[0]), message.Slice(at + 1, name[0])))
                return false;
        }

        return true;
    }

    /// <param name="Length">Before compression.</param>
    /// <param name="Earlier">The number of the suffix that was in the bucket before.</param>
    private readonly record struct Suffix(ushort Place, byte Length, byte Bucket, byte Earlier);
}
