using System.Security.Cryptography;
using System.Text;

namespace Epsilon.Replication;

/// <summary>
/// The Server Secrets of RFC 9018 5. Core nodes derive one for each hour from a seed that they share, and edges adopt
/// theirs, so that a stolen edge knows none beyond the next.
/// </summary>
public sealed class CookieSecrets
{
    public const int Length = 16;

    private readonly byte[] _seed;
    private volatile byte[][]? _adopted, _fixed;
    private volatile Derived _derived = new(-1, []);

    /// <param name="seed">Without one, the secrets are this process's own until it adopts others.</param>
    public CookieSecrets(byte[]? seed = null) => _seed = seed ?? RandomNumberGenerator.GetBytes(32);

    /// <summary>Those that an operator has set, which then stand whatever the core sends.</summary>
    public byte[][]? Fixed
    {
        get => _fixed;
        init => _fixed = value;
    }

    /// <summary>The first makes cookies, and all are accepted. It is the same array for as long as they hold.</summary>
    public byte[][] At(DateTimeOffset now) => Fixed ?? _adopted ?? Of(now.ToUnixTimeSeconds() / 3600);

    /// <summary>Takes the operator's secrets anew, after their file was read again.</summary>
    internal void SetFixed(byte[][]? secrets) => _fixed = secrets;

    public void Adopt(byte[][] secrets)
    {
        var isSound = secrets.Length is > 0 and <= 8 && secrets.All(secret => secret.Length == Length);
        if (isSound && _adopted?.SelectMany(secret => secret).SequenceEqual(secrets.SelectMany(one => one)) != true)
            _adopted = secrets;
    }

    /// <summary>
    /// The last hour's is for cookies that are still valid, and the next one's for clocks that differ.
    /// </summary>
    private byte[][] Of(long hour)
    {
        var derived = _derived;
        if (derived.Hour != hour)
            _derived = derived = new(hour, [Derive(hour), Derive(hour - 1), Derive(hour + 1)]);
        return derived.Secrets;
    }

    private byte[] Derive(long hour) => HKDF.DeriveKey(
        HashAlgorithmName.SHA256, _seed, Length, info: Encoding.ASCII.GetBytes($"Epsilon cookie secret {hour}"));

    private sealed record Derived(long Hour, byte[][] Secrets);
}
