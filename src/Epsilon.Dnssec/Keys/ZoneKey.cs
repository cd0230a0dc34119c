using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>The numbers are the DNSKEY flags.</summary>
public enum KeyRole
{
    ZoneSigning = Dnskey.ZoneKeyFlag,
    KeySigning = Dnskey.ZoneKeyFlag | Dnskey.SecureEntryPointFlag,
}

/// <summary>A key as its zone publishes it.</summary>
public sealed class ZoneKey : IEquatable<ZoneKey>
{
    internal const string DefaultStore = "default";

    /// <summary>The store of a KSK that is kept on another machine, which signs key sets in advance.</summary>
    internal const string OfflineStore = "offline";

    /// <summary>The store of another signer's key (RFC 8901).</summary>
    internal const string ForeignStore = "foreign";

    /// <param name="id">What finds the private key in its store.</param>
    public ZoneKey(string id, KeyRole role, Algorithm algorithm, ReadOnlyMemory<byte> publicKey)
    {
        (Id, Role, Algorithm, PublicKey) = (id, role, algorithm, publicKey);
        Data = Dnskey.Create((ushort)role, algorithm, publicKey.Span);
        Tag = new Dnskey(Data.Span).Tag;
        Cipher = OptIn.Unwrap(algorithm, publicKey.Span, out var bare);
        BareKey = publicKey[^bare.Length..];
    }

    public string Id { get; }

    public KeyRole Role { get; }

    public Algorithm Algorithm { get; }

    public ReadOnlyMemory<byte> PublicKey { get; }

    /// <summary>The data of its DNSKEY record.</summary>
    public ReadOnlyMemory<byte> Data { get; }

    public ushort Tag { get; }

    /// <summary>
    /// The algorithm that its store knows it by, which differs only for an alias of <see cref="OptIn"/>.
    /// </summary>
    public Algorithm Cipher { get; }

    /// <summary>The public key as its store knows it.</summary>
    public ReadOnlyMemory<byte> BareKey { get; }

    /// <summary>The name of the key store that has its private half.</summary>
    internal string Store { get; private init; } = DefaultStore;

    /// <summary>Whether no key store of this cluster has its private half.</summary>
    internal bool IsPublicOnly => Store is OfflineStore or ForeignStore;

    /// <summary>What leads its key and its signatures: the name of an alias, or nothing.</summary>
    internal ReadOnlySpan<byte> Alias => PublicKey.Span[..^BareKey.Length];

    /// <summary>Publishes a key of a store. Epsilon signs with RSASHA1 and DSA only under their aliases.</summary>
    public static ZoneKey Publish(string id, KeyRole role, Algorithm cipher, ReadOnlyMemory<byte> bareKey) =>
        OptIn.AliasOf(cipher) is { } alias
            ? new ZoneKey(id, role, Algorithm.PRIVATEDNS, (byte[])[.. alias.Wire, .. bareKey.Span])
            : new ZoneKey(id, role, cipher, bareKey);

    /// <summary>The record for the parent zone.</summary>
    public ResourceRecord Ds(Name origin, uint ttl) =>
        new(origin, RecordType.DS, ttl, new Dnskey(Data.Span).ToDs(origin));

    /// <summary>Two are equal if their DNSKEY records are, in whatever store they lie.</summary>
    public bool Equals(ZoneKey? other) => other?.Tag == Tag && Data.Span.SequenceEqual(other.Data.Span);

    public override bool Equals(object? obj) => Equals(obj as ZoneKey);

    public override int GetHashCode() => Tag;

    internal ZoneKey In(string store) => new(Id, Role, Algorithm, PublicKey) { Store = store };
}
