using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Epsilon.Dns;

/// <summary>
/// A name as an octet string whose plain order is the canonical order of RFC 4034 6.1: the labels from the top down,
/// in lower case, each followed by a zero. An ancestor's key is a prefix of its descendants' keys.
/// </summary>
/// <remarks>
/// Octets below 'A' move up by one, into the room that upper case leaves, so a zero only ever ends a label.
/// A key is one octet shorter than the wire form, and the root's is empty. Snapshots store keys.
/// </remarks>
public static class NameKey
{
    public const int MaxLength = WireName.MaxLength - 1;

    private static readonly byte[] HashDigits = [.. Base32Hex.Alphabet.ToArray().Select(Encoder.Apply)];

    /// <summary>What follows a name's key to make the key of the wildcard below it.</summary>
    public static ReadOnlySpan<byte> WildcardLabel => [(byte)'*' + 1, 0];

    /// <summary>Writes the key of <paramref name="name"/> into <paramref name="buffer"/>, and returns it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Span<byte> FromWire(ReadOnlySpan<byte> name, Span<byte> buffer)
    {
        var key = buffer[..(name.Length - 1)];
        for (var end = key.Length; name[0] != 0; name = WireName.Parent(name))
        {
            var label = name.Slice(1, name[0]);
            key[--end] = 0;
            end -= label.Length;
            Octets.Map<Encoder>(label, key[end..]);
        }

        return key;
    }

    /// <summary>Writes the name whose key below <paramref name="origin"/> is <paramref name="key"/>.</summary>
    public static Span<byte> ToWire(ReadOnlySpan<byte> key, ReadOnlySpan<byte> origin, Span<byte> buffer)
    {
        var at = 0;
        while (!key.IsEmpty)
        {
            var parent = Parent(key);
            var label = key[parent.Length..^1];
            buffer[at++] = (byte)label.Length;
            Octets.Map<Decoder>(label, buffer[at..]);
            at += label.Length;
            key = parent;
        }

        origin.CopyTo(buffer[at..]);
        return buffer[..(at + origin.Length)];
    }

    /// <summary>Writes the key of the one label that spells a hash in base 32 (RFC 5155 3).</summary>
    public static Span<byte> OfHash(scoped ReadOnlySpan<byte> hash, Span<byte> buffer)
    {
        var length = Base32Hex.Encode(hash, HashDigits, buffer);
        buffer[length] = 0;
        return buffer[..(length + 1)];
    }

    public static ReadOnlySpan<byte> Parent(ReadOnlySpan<byte> key) => key[..(key[..^1].LastIndexOf((byte)0) + 1)];

    /// <summary>
    /// The ancestor of <paramref name="key"/> one label below its first <paramref name="length"/> octets.
    /// </summary>
    public static ReadOnlySpan<byte> StepDown(ReadOnlySpan<byte> key, int length) =>
        key[..(length + key[length..].IndexOf((byte)0) + 1)];

    private readonly struct Decoder : IOctetMap
    {
        public static byte Apply(byte octet) => octet <= 'A' ? (byte)(octet - 1) : octet;

        /// <summary>A comparison that holds gives -1.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector128<byte> Apply(Vector128<byte> octets) =>
            octets + Vector128.LessThanOrEqual(octets, Vector128.Create((byte)'A'));
    }

    private readonly struct Encoder : IOctetMap
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static byte Apply(byte octet) => octet < 'A' ? (byte)(octet + 1) : WireName.Lower(octet);

        /// <summary>A comparison that holds gives -1.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector128<byte> Apply(Vector128<byte> octets) =>
            WireName.Lowering.Apply(octets) - Vector128.LessThan(octets, Vector128.Create((byte)'A'));
    }
}
