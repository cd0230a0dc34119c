using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>A response from one zone as it is being written, in whole RRsets.</summary>
internal ref struct Response(ResponseWriter writer, ServedZone served, bool dnssecOk, OnDemandSignatures onDemand)
{
    private ResponseWriter _writer = writer;
    private bool _hasOverflowed;

    public readonly ServedZone Served => served;

    public readonly ZoneVersion Zone => served.Data;

    public readonly OnDemandSignatures OnDemand => onDemand;

    /// <summary>Whether signatures and proofs go with the data (RFC 4035 3.1).</summary>
    public bool IsSigned { get; } = dnssecOk && served.Mode != SigningMode.Off;

    /// <summary>Whether it is made as if the zone had nothing but its NSEC3 standby.</summary>
    public bool IsFromStandby { get; init; }

    public readonly bool SignsOnDemand => !IsFromStandby && served.Mode.SignsOnDemand();

    /// <summary>Whether every name is said to exist, and wildcards are signed for the name (RFC 9824 3).</summary>
    public readonly bool IsCompact => IsSigned && !IsFromStandby && served.Mode == SigningMode.Compact;

    /// <summary>Whether a missing name has the NSEC3 hash of one that exists (RFC 5155 7.2.9).</summary>
    public bool HasCollision { get; set; }

    public void Set(HeaderFlags flag) => _writer.Flags |= flag;

    /// <summary>Adds a record that the response is no good without.</summary>
    public void Put(
        Section section, scoped ReadOnlySpan<byte> owner, RecordType type, uint ttl, scoped ReadOnlySpan<byte> data) =>
        _hasOverflowed = _hasOverflowed || !_writer.TryWrite(section, owner, type, ttl, data);

    /// <summary>Adds an RRset that the response is no good without, with its signatures (RFC 4035 3.1.1).</summary>
    public void Put(
        Section section, scoped ReadOnlySpan<byte> owner, scoped Node node, scoped RRset set, uint? ttl = null) =>
        _hasOverflowed = _hasOverflowed
            || !TryPut(section, owner, set, ttl)
            || (IsSigned && !TryPut(section, owner, node.SignaturesOf(set.Type), ttl));

    /// <summary>Adds an RRset to the additional section if it fits, and then its signatures if they do.</summary>
    public bool TryAdd(scoped ReadOnlySpan<byte> owner, scoped Node node, RecordType type)
    {
        if (!TryPut(Section.Additional, owner, node.Find(type), ttl: null))
            return false;
        if (IsSigned)
            TryPut(Section.Additional, owner, node.SignaturesOf(type), ttl: null);
        return true;
    }

    /// <summary>
    /// Ends the response, and returns its length. If it overflowed, it is only a call to come back by TCP.
    /// </summary>
    public int Finish(Rcode rcode, Transport transport)
    {
        if (HasCollision)
            return _writer.Fail(Rcode.ServFail, ExtendedError.Other, "the name has the NSEC3 hash of another"u8);
        if (_hasOverflowed && transport == Transport.Tcp)
            return _writer.Fail(Rcode.ServFail, ExtendedError.Other, "the answer is too large for a message"u8);
        if (_hasOverflowed)
        {
            _writer.Clear();
            Set(HeaderFlags.Truncated);
        }

        return _writer.Finish(rcode);
    }

    private bool TryPut(Section section, scoped ReadOnlySpan<byte> owner, scoped RRset set, uint? ttl)
    {
        var before = _writer.Here;
        foreach (var data in set)
        {
            if (!_writer.TryWrite(section, owner, set.Type, ttl ?? set.Ttl, data))
            {
                _writer.Rewind(before);
                return false;
            }
        }

        return true;
    }
}
