using Epsilon.Dns;

namespace Epsilon.Answering;

/// <summary>The query's name and those that CNAME and DNAME records lead on to, with what answered each.</summary>
internal sealed class Chain
{
    /// <summary>A longer chain is cut short here, and the resolver asks again for the rest.</summary>
    public const int MaxLength = 16;

    private readonly Link[] _links;
    private int _length;
    private int _originKeyLength;

    public Chain() => _links = [.. Enumerable.Range(0, MaxLength).Select(_ => new Link(this))];

    public ReadOnlySpan<Link> Links => _links.AsSpan(0, _length);

    public Link Last => _links[_length - 1];

    /// <summary>Begins with a name whose zone is yet to be found, and returns its key below the root.</summary>
    public ReadOnlySpan<byte> Start(ReadOnlySpan<byte> name)
    {
        _length = 1;
        return _links[0].Set(name);
    }

    /// <summary>Makes the keys relative to the zone that answers.</summary>
    public void Enter(Name origin) => _originKeyLength = origin.Wire.Length - 1;

    /// <summary>Moves on to a name, unless it lies in another zone, closes a loop, or is one too many.</summary>
    public bool TryFollow(ReadOnlySpan<byte> name, Name origin)
    {
        if (_length == MaxLength || !WireName.IsAtOrBelow(name, origin.Wire))
            return false;
        foreach (var link in Links)
        {
            if (WireName.Equal(link.Name, name))
                return false;
        }

        _links[_length++].Set(name);
        return true;
    }

    /// <summary>
    /// Whether an earlier link was rewritten by the DNAME at this name, which is then in the answer already.
    /// </summary>
    public bool HasUsedDname(ReadOnlySpan<byte> key)
    {
        foreach (var link in Links[..^1])
        {
            if (link.DnameKeyLength == key.Length && link.Key.StartsWith(key))
                return true;
        }

        return false;
    }

    internal sealed class Link(Chain chain)
    {
        private readonly byte[] _name = new byte[WireName.MaxLength];
        private readonly byte[] _key = new byte[NameKey.MaxLength];
        private int _nameLength;

        public ReadOnlySpan<byte> Name => _name.AsSpan(0, _nameLength);

        /// <summary>Below the zone's origin.</summary>
        public ReadOnlySpan<byte> Key => _key.AsSpan(chain._originKeyLength..(_nameLength - 1));

        /// <summary>Whether a wildcard stood in for the name.</summary>
        public bool IsSynthesized { get; set; }

        /// <summary>How much of the key is the owner of the DNAME that rewrote the name, or -1.</summary>
        public int DnameKeyLength { get; set; }

        /// <summary>The ancestor whose key is the first <paramref name="keyLength"/> octets of this one's.</summary>
        public ReadOnlySpan<byte> Ancestor(int keyLength) => Name[(Key.Length - keyLength)..];

        /// <summary>Returns the name's key below the root.</summary>
        public ReadOnlySpan<byte> Set(ReadOnlySpan<byte> name)
        {
            name.CopyTo(_name);
            (_nameLength, IsSynthesized, DnameKeyLength) = (name.Length, false, -1);
            return NameKey.FromWire(name, _key);
        }
    }
}
