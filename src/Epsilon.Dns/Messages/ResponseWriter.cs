using System.Runtime.CompilerServices;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Dns;

/// <summary>Writes the response to a query straight into a send buffer, section by section.</summary>
public ref struct ResponseWriter
{
    private const int OptLength = 11;
    private const ushort ExtendedErrorOption = 15;
    private const HeaderFlags Echoed = HeaderFlags.Opcode | HeaderFlags.RecursionDesired | HeaderFlags.CheckingDisabled;

    private readonly Span<byte> _buffer;
    private readonly Span<byte> _room;
    private readonly ReadOnlySpan<byte> _cookie;
    private readonly bool _hasEdns;
    private readonly bool _dnssecOk;
    private readonly ushort _udpSize;
    private readonly Mark _empty;
    private readonly NameCompressor _compressor;
    private int _length;

    /// <summary>The header's four counts, as one number.</summary>
    private ulong _counts;

    /// <summary>Where a pointer to the last record's owner leads, or zero.</summary>
    private int _lastOwner;

    /// <param name="buffer">As long as the response may be, which is at least 512 octets.</param>
    /// <param name="udpSize">The largest datagram that this server takes, to announce by EDNS.</param>
    public ResponseWriter(scoped in Query query, Span<byte> buffer, int udpSize)
        : this(query, buffer, udpSize, new NameCompressor())
    {
    }

    /// <param name="compressor">It is taken from whatever response had it before.</param>
    internal ResponseWriter(scoped in Query query, Span<byte> buffer, int udpSize, NameCompressor compressor)
    {
        (_compressor = compressor).Keep(0);
        _buffer = buffer;
        _cookie = query.ResponseCookie;
        _room = query.HasEdns ? buffer[..^(OptLength + CookieLength)] : buffer;
        (_hasEdns, _dnssecOk, _udpSize) = (query.HasEdns, query.DnssecOk, (ushort)udpSize);
        Flags = HeaderFlags.Response | (query.Flags & Echoed);
        WriteUInt16BigEndian(buffer, query.Id);
        _length = Header.Length;
        if (!query.Question.IsEmpty)
        {
            Count(Header.QuestionCountAt);
            _length = _compressor.Write(query.Name, buffer, _length, out _);
            Append(query.Question[^4..]);
        }

        _empty = Here;
    }

    public HeaderFlags Flags { get; set; }

    /// <summary>The CO bit (RFC 9824 5.1).</summary>
    public bool CompactAnswersOk { get; set; }

    /// <summary>The point that the response has reached, to go back to if an RRset does not fit whole.</summary>
    public readonly Mark Here => new(_length, _compressor.Count, _counts);

    /// <summary>Whether it has no record yet.</summary>
    public readonly bool IsEmpty => _length == _empty.Length;

    private readonly int CookieLength => _cookie.IsEmpty ? 0 : 4 + _cookie.Length;

    public void Rewind(Mark mark)
    {
        (_length, _counts, _lastOwner) = (mark.Length, mark.Counts, 0);
        _compressor.Keep(mark.Suffixes);
    }

    /// <summary>Drops every record.</summary>
    public void Clear() => Rewind(_empty);

    /// <summary>Adds a record of class IN, or leaves the response as it was if that does not fit.</summary>
    public bool TryWrite(
        Section section, scoped ReadOnlySpan<byte> owner, RecordType type, uint ttl, scoped ReadOnlySpan<byte> data)
    {
        var before = Here;
        return Settle(TryAppendName(owner, out _lastOwner) && TryAppendFields(type, ttl, data), section, before);
    }

    /// <summary>The same for a record with the owner of the one before it, which then needs no search.</summary>
    internal bool TryWriteNext(
        Section section, scoped ReadOnlySpan<byte> owner, RecordType type, uint ttl, scoped ReadOnlySpan<byte> data)
    {
        if (_lastOwner == 0 || _room.Length - _length < 2)
            return TryWrite(section, owner, type, ttl, data);

        var before = Here;
        Append((ushort)(NameCompressor.PointerMark | _lastOwner));
        return Settle(TryAppendFields(type, ttl, data), section, before);
    }

    /// <summary>Ends the response, and returns its length.</summary>
    public int Finish(Rcode rcode)
    {
        WriteUInt16BigEndian(_buffer[Header.FlagsAt..], (ushort)((int)Flags | ((int)rcode & 0xF)));
        if (_hasEdns)
        {
            Count(Header.CountAt(Section.Additional));
            _buffer[_length++] = 0;
            Append((ushort)RecordType.OPT);
            Append(_udpSize);
            Append((ushort)((int)rcode >> 4 << 8));
            Append((ushort)((_dnssecOk ? 0x8000 : 0) | (CompactAnswersOk ? 0x4000 : 0)));
            Append((ushort)CookieLength);
        }

        if (!_cookie.IsEmpty)
        {
            Append([0, (byte)Query.CookieOption, 0, (byte)_cookie.Length]);
            Append(_cookie);
        }

        WriteUInt64BigEndian(_buffer[Header.QuestionCountAt..], _counts);
        return _length;
    }

    /// <summary>
    /// Ends the response as an error with no records, giving a client with EDNS the reason (RFC 8914).
    /// </summary>
    public int Fail(Rcode rcode, ExtendedError error, scoped ReadOnlySpan<byte> text)
    {
        Clear();
        Flags &= ~HeaderFlags.Authoritative;
        Finish(rcode);
        if (_hasEdns)
        {
            WriteUInt16BigEndian(_buffer[(_length - CookieLength - 2)..], (ushort)(CookieLength + text.Length + 6));
            Append(ExtendedErrorOption);
            Append((ushort)(text.Length + 2));
            Append((ushort)error);
            Append(text);
        }

        return _length;
    }

    /// <summary>Counts a record that fits, and takes back one that does not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Settle(bool fits, Section section, Mark before)
    {
        if (fits)
            Count(Header.CountAt(section));
        else
            Rewind(before);
        return fits;
    }

    private bool TryAppendFields(RecordType type, uint ttl, scoped ReadOnlySpan<byte> data)
    {
        if (_room.Length - _length < 10)
            return false;
        var fields = _room.Slice(_length, 10);
        WriteUInt32BigEndian(fields, ((uint)type << 16) | 1);
        WriteUInt32BigEndian(fields[4..], ttl);
        var start = _length += 10;
        var fits = Rdata.CompressibleNames(type) switch
        {
            (_, 0) => TryAppend(data),

            // The types that begin with their one name, such as NS and CNAME, have nothing after it.
            (0, 1) => TryAppendName(data, out _),
            var (offset, names) => TryAppendWithNames(data, offset, names),
        };
        WriteUInt16BigEndian(fields[8..], (ushort)(_length - start));
        return fits;
    }

    private bool TryAppendWithNames(scoped ReadOnlySpan<byte> data, int offset, int names)
    {
        if (!TryAppend(data[..offset]))
            return false;
        for (data = data[offset..]; names > 0; names--)
        {
            var length = WireName.Measure(data);
            if (!TryAppendName(data[..length], out _))
                return false;
            data = data[length..];
        }

        return TryAppend(data);
    }

    private bool TryAppendName(scoped ReadOnlySpan<byte> name, out int place) =>
        (_length = _compressor.Write(name, _room, _length, out place)) > 0;

    private bool TryAppend(scoped ReadOnlySpan<byte> octets)
    {
        var fits = octets.TryCopyTo(_room[_length..]);
        _length += octets.Length;
        return fits;
    }

    private void Append(scoped ReadOnlySpan<byte> octets)
    {
        octets.CopyTo(_buffer[_length..]);
        _length += octets.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Append(ushort word)
    {
        WriteUInt16BigEndian(_buffer[_length..], word);
        _length += sizeof(ushort);
    }

    /// <param name="at">The place of a count in the header.</param>
    private void Count(int at) => _counts += 1UL << (8 * (Header.Length - sizeof(ushort) - at));

    public readonly record struct Mark(int Length, int Suffixes, ulong Counts);
}
