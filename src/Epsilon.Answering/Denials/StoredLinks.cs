using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>Puts the records of a stored chain into one response, each only once (RFC 4035 3.1.3.2).</summary>
internal sealed class StoredLinks
{
    /// <summary>One for each wildcard on the way, and three for how the way ends.</summary>
    private readonly KeyBuffer[] _written = [.. Enumerable.Range(0, Chain.MaxLength + 3).Select(_ => new KeyBuffer())];
    private readonly byte[] _owner = new byte[WireName.MaxLength];
    private int _count;

    public bool IsEmpty => _count == 0;

    public void Begin() => _count = 0;

    public void Put(scoped Node link, RecordType type, ref Response response)
    {
        foreach (var written in _written.AsSpan(0, _count))
        {
            if (written.Key.SequenceEqual(link.Key))
                return;
        }

        _written[_count++].Set(link.Key);
        response.Put(
            Section.Authority, NameKey.ToWire(link.Key, response.Zone.Origin.Wire, _owner), link, link.Find(type));
    }
}
