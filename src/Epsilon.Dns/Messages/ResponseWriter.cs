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
    private NameCompressor _compressor;
    private int _length;

    /// <param name="buffer">As long as the response may be, which is at least 512 octets.</param>
    /// <param name="udpSize">The largest datagram that this server takes, to announce by EDNS.</param>
    public ResponseWriter(scoped in Query query, Span<byte> buffer, int udpSize)
    {
        _buffer = buffer;
        _cookie = query.ResponseCookie;
        _room = query.HasEdns ? buffer[..^(OptLength + CookieLength)] : buffer;
        (_hasEdns, _dnssecOk, _udpSize) = (query.HasEdns, query.DnssecOk, (ushort)udpSize);
        Flags = HeaderFlags.Response | (query.Flags & Echoed);
        buffer[..Header.Length].Clear();
        WriteUInt16BigEndian(buffer, query.Id);
        _length = Header.Length;
        if (!query.Question.IsEmpty)
        {
            Count(Header.QuestionCountAt);
            _length = _compressor.Write(query.Name, buffer, _length);
            Append(query.Question[^4..]);
        }

        _empty = Here;
    }

    public HeaderFlags Flags { get; set; }

    /// <summary>The CO bit (RFC 9824 5.1).</summary>
    public bool CompactAnswersOk { get; set; }

    /// <summary>The point that the response has reached, to go back to if an RRset does not fit whole.</summary>
    public readonly Mark Here =>
        new(_length, _compressor.Count, ReadUInt64BigEndian(_buffer[Header.QuestionCountAt..]));

    /// <summary>Whether it has no record yet.</summary>
    public readonly bool IsEmpty => _length == _empty.Length;

    private readonly int CookieLength => _cookie.IsEmpty ? 0 : 4 + _cookie.Length;

    public void Rewind(Mark mark)
    {
        (_length, _compressor.Count) = (mark.Length, mark.Suffixes);
        WriteUInt64BigEndian(_buffer[Header.QuestionCountAt..], mark.Counts);
    }

    /// <summary>Drops every record.</summary>
    public void Clear() => Rewind(_empty);

    /// <summary>Adds a record of class IN, or leaves the response as it was if that does not fit.</summary>
    public bool TryWrite(
        Section section, scoped ReadOnlySpan<byte> owner, RecordType type, uint ttl, scoped ReadOnlySpan<byte> data)
    {
        var before = Here;
        if (TryAppendName(owner) && TryAppendFields(type, ttl, data))
        {
            Count(Header.CountAt(section));
            return true;
        }

        Rewind(before);
        return false;
    }

    /// <summary>Ends the response, and returns its length.</summary>
    public int Finish(Rcode rcode)
    {
        WriteUInt16BigEndian(_buffer[Header.FlagsAt..], (ushort)((int)Flags | ((int)rcode & 0xF)));
        if (_hasEdns)
        {
            Count(Header.CountAt(Section.Additional));
            Append([0, 0, (byte)RecordType.OPT]);
            Append(_udpSize);
            var flags = (_dnssecOk ? 0x80 : 0) | (CompactAnswersOk ? 0x40 : 0);
            Append([(byte)((int)rcode >> 4), 0, (byte)flags, 0, 0, (byte)CookieLength]);
        }

        if (!_cookie.IsEmpty)
        {
            Append([0, (byte)Query.CookieOption, 0, (byte)_cookie.Length]);
            Append(_cookie);
        }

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

    private bool TryAppendFields(RecordType type, uint ttl, scoped ReadOnlySpan<byte> data)
    {
        if (_room.Length - _length < 10)
            return false;
        var fields = _room.Slice(_length, 10);
        WriteUInt32BigEndian(fields, ((uint)type << 16) | 1);
        WriteUInt32BigEndian(fields[4..], ttl);
        var start = _length += 10;
        var fits = TryAppendData(type, data);
        WriteUInt16BigEndian(fields[8..], (ushort)(_length - start));
        return fits;
    }

    private bool TryAppendData(RecordType type, scoped ReadOnlySpan<byte> data)
    {
        var (offset, names) = Rdata.CompressibleNames(type);
        if (names == 0)
            return TryAppend(data);
        if (!TryAppend(data[..offset]))
            return false;
        for (data = data[offset..]; names > 0; names--)
        {
            var length = WireName.Measure(data);
            if (!TryAppendName(data[..length]))
                return false;
            data = data[length..];
        }

        return TryAppend(data);
    }

    private bool TryAppendName(scoped ReadOnlySpan<byte> name) =>
        (_length = _compressor.Write(name, _room, _length)) > 0;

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

    private void Append(ushort word) => Append([(byte)(word >> 8), (byte)word]);

    private readonly void Count(int at) =>
        WriteUInt16BigEndian(_buffer[at..], (ushort)(ReadUInt16BigEndian(_buffer[at..]) + 1));

    public readonly record struct Mark(int Length, int Suffixes, ulong Counts);
}
