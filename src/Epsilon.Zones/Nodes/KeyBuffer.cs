using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>Holds a copy of one key at a time, without allocating for each.</summary>
public sealed class KeyBuffer
{
    private readonly byte[] _octets = new byte[NameKey.MaxLength];
    private int _length;

    public ReadOnlySpan<byte> Key => _octets.AsSpan(0, _length);

    public void Set(ReadOnlySpan<byte> key)
    {
        key.CopyTo(_octets);
        _length = key.Length;
    }
}
