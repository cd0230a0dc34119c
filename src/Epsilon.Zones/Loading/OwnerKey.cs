using System.Runtime.CompilerServices;
using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>Makes the keys of owners below a zone's origin, once for records that follow each other.</summary>
internal sealed class OwnerKey(Name origin)
{
    private readonly byte[] _apex = origin.ToKey();
    private readonly byte[] _owner = new byte[WireName.MaxLength];
    private readonly byte[] _key = new byte[NameKey.MaxLength];
    private int _ownerLength;
    private bool _isInZone;

    /// <summary>False for an owner outside the zone. The key holds until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryMake(ReadOnlySpan<byte> owner, out ReadOnlySpan<byte> key)
    {
        if (!owner.SequenceEqual(_owner.AsSpan(0, _ownerLength)))
        {
            owner.CopyTo(_owner);
            _ownerLength = owner.Length;
            _isInZone = NameKey.FromWire(owner, _key).StartsWith(_apex);
        }

        key = _isInZone ? _key.AsSpan(_apex.Length, owner.Length - 1 - _apex.Length) : default;
        return _isInZone;
    }
}
