using System.Security.Cryptography;
using System.Text;

namespace Epsilon.Core.Storage;

/// <summary>
/// Seals a secret for the database under AES-256-GCM, with a key from a file that the database never sees.
/// </summary>
internal static class SecretBox
{
    private const byte Format = 1;
    private const int NonceLength = 12;
    private const int TagLength = 16;
    private const int HeadLength = 1 + NonceLength + TagLength;

    /// <summary>The content for a new key file.</summary>
    public static string NewSecret() => Convert.ToHexStringLower(RandomNumberGenerator.GetBytes(32));

    /// <param name="label">Says what the secret is, so that one box cannot stand in for another.</param>
    public static byte[] Seal(string keyFile, ReadOnlySpan<byte> plain, string label)
    {
        using var cipher = CipherOf(keyFile);
        byte[] box = [Format, .. RandomNumberGenerator.GetBytes(NonceLength), .. new byte[TagLength + plain.Length]];
        cipher.Encrypt(Nonce(box), plain, box.AsSpan(HeadLength), Tag(box), Encoding.UTF8.GetBytes(label));
        return box;
    }

    /// <exception cref="InvalidDataException">The box is damaged, or of a later format.</exception>
    /// <exception cref="CryptographicException">It was sealed with another key.</exception>
    public static byte[] Open(string keyFile, byte[] box, string label)
    {
        if (box is not [Format, ..] || box.Length < HeadLength)
            throw new InvalidDataException($"The key {label} in the database is damaged, or of a later format.");

        using var cipher = CipherOf(keyFile);
        var plain = new byte[box.Length - HeadLength];
        cipher.Decrypt(Nonce(box), box.AsSpan(HeadLength), Tag(box), plain, Encoding.UTF8.GetBytes(label));
        return plain;
    }

    private static AesGcm CipherOf(string keyFile) =>
        new(Convert.FromHexString(File.ReadAllText(keyFile).Trim()), TagLength);

    private static Span<byte> Nonce(byte[] box) => box.AsSpan(1, NonceLength);

    private static Span<byte> Tag(byte[] box) => box.AsSpan(1 + NonceLength, TagLength);
}
