using Epsilon.Dns;

namespace Epsilon.Keys;

/// <summary>A key that was made elsewhere, and is to sign here. It prints as nothing but its type.</summary>
public abstract class ForeignKey
{
    private protected ForeignKey(Algorithm? algorithm, byte[]? publicKey) =>
        (Algorithm, PublicKey) = (algorithm, publicKey);

    /// <summary>Null if only its token can tell.</summary>
    public Algorithm? Algorithm { get; }

    /// <summary>The public key field of its DNSKEY. Null if only its token can tell.</summary>
    public byte[]? PublicKey { get; }

    /// <param name="source">The content of a PEM file or of BIND's .private file, or an RFC 7512 URI.</param>
    /// <param name="algorithm">If it is known. An RSA key in PEM is otherwise taken for RSASHA256.</param>
    /// <param name="publicKey">That of its DNSKEY record, if it is known.</param>
    /// <exception cref="FormatException">The message quotes nothing of the source.</exception>
    public static ForeignKey Parse(string source, Algorithm? algorithm = null, byte[]? publicKey = null) =>
        TokenReference.IsUri(source) ? new TokenReference(source, algorithm, publicKey)
        : BindKeyFile.IsOne(source) ? BindKeyFile.Parse(source, algorithm, publicKey)
        : KeyMaterial.FromPem(source, algorithm, publicKey);

    /// <summary>Whether the source only names a key that is in a token.</summary>
    public static bool IsReference(string source) => TokenReference.IsUri(source);
}
