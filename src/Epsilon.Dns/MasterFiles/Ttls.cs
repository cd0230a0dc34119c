using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Epsilon.Dns;

/// <summary>Finds the TTL of a record that gives none, as BIND does.</summary>
internal sealed class Ttls
{
    private uint? _previous;
    private uint? _soaMinimum;
    private bool _isDisputed;

    /// <summary>What $TTL set (RFC 2308 section 4).</summary>
    public uint? Default { get; private set; }

    public void SetDefault(uint? ttl) => (Default, _isDisputed) = (ttl, false);

    /// <summary>After an $INCLUDE, the including file's own $TTL holds again, if it has one.</summary>
    public void Restore(uint? outer)
    {
        if (outer is not null && outer != Default)
            (Default, _isDisputed) = (outer, true);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint Choose(uint? given, RecordType type, ReadOnlySpan<byte> data, List<string> warnings) =>
        !_isDisputed && (given ?? Default) is { } ttl && ttl == _previous ? ttl : Change(given, type, data, warnings);

    private uint Change(uint? given, RecordType type, ReadOnlySpan<byte> data, List<string> warnings)
    {
        if (given is null && _isDisputed)
        {
            _isDisputed = false;
            warnings.Add($"The TTL here is this file's $TTL, {Default}, as in Knot. BIND would keep the $TTL of the "
                + "included file. Repeat $TTL after the $INCLUDE to say which you mean.");
        }

        var ttl = given ?? Default ?? _soaMinimum ?? _previous ?? UseSoaMinimum(type, data);
        if (ttl > int.MaxValue && ttl != _previous)
            warnings.Add($"Resolvers take the TTL {ttl} for 0 (RFC 2181 section 8). Lower it to {int.MaxValue}.");
        _previous = ttl;
        return ttl;
    }

    /// <summary>Before RFC 2308, the last field of the SOA did the work of $TTL.</summary>
    private uint UseSoaMinimum(RecordType type, ReadOnlySpan<byte> data)
    {
        if (type != RecordType.SOA)
        {
            // Once is enough to say it.
            _previous = 0;
            throw new FormatException("The record has no TTL, and none comes before it. Add a line such as $TTL 1h.");
        }

        _soaMinimum = BinaryPrimitives.ReadUInt32BigEndian(data[^4..]);
        return _soaMinimum.Value;
    }
}
