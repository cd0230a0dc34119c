using System.Buffers;
using System.Runtime.InteropServices;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>
/// The true type bitmap of a name. Each is written to a buffer of <see cref="TypeBitmap.MaxLength"/>.
/// </summary>
internal static class Bitmaps
{
    /// <summary>An array, since a constant span of this type allocates until its method has been optimized.</summary>
    private static readonly RecordType[] Extras = [RecordType.RRSIG, RecordType.NSEC, RecordType.NXNAME];

    /// <summary>RFC 4035 2.3. Without its own bit, the record is tagged as Opt-In (RFC 4956 4).</summary>
    public static Span<byte> ForNsec(scoped Node node, bool isTagged, Span<byte> buffer) =>
        Write(node, Extras.AsSpan(0, isTagged ? 1 : 2), buffer);

    /// <summary>RFC 5155 7.1: RRSIG is there only if some of the name's own data is signed.</summary>
    public static Span<byte> ForNsec3(scoped Node node, Span<byte> buffer) =>
        Write(node, Extras.AsSpan(0, node.HasData && !node.IsInsecureDelegation() ? 1 : 0), buffer);

    /// <summary>RFC 9824 3.1.</summary>
    public static Span<byte> ForMissingName(Span<byte> buffer) => Write(default, Extras, buffer);

    private static Span<byte> Write(scoped Node node, scoped ReadOnlySpan<RecordType> extras, Span<byte> buffer)
    {
        var count = Extras.Length;
        foreach (var _ in node)
            count++;
        var rented = count > 64 ? ArrayPool<RecordType>.Shared.Rent(count) : null;
        var types = rented ?? stackalloc RecordType[64];

        extras.CopyTo(types);
        count = extras.Length;
        foreach (var set in node)
        {
            if (Shows(node, set.Type))
                types[count++] = set.Type;
        }

        MemoryMarshal.Cast<RecordType, ushort>(types[..count]).Sort();
        var length = TypeBitmap.Write(types[..count], buffer);
        if (rented is not null)
            ArrayPool<RecordType>.Shared.Return(rented);
        return buffer[..length];
    }

    /// <summary>RFC 4035 2.3: at a cut only the NS and what the parent has authority over, so never glue.</summary>
    private static bool Shows(Node node, RecordType type) => node.IsDelegation
        ? type is RecordType.NS or RecordType.DS
        : type is not (RecordType.RRSIG or RecordType.NSEC or RecordType.NSEC3);
}
