using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Keys;

/// <summary>PKCS#8 in PEM, after a few lines of the text that RFC 7468 2 allows and other readers skip.</summary>
internal static class KeyFile
{
    private const string VersionField = "Epsilon-Key-Format: ";
    private const string Version = "1";

    public static string Format(Algorithm algorithm, string label, byte[] pkcs8) => string.Join('\n',
        VersionField + Version,
        $"Algorithm: {algorithm}",
        $"Label: {string.Concat(label.Select(c => char.IsControl(c) ? ' ' : c))}",
        PemEncoding.WriteString("PRIVATE KEY", pkcs8),
        "");

    /// <summary>Returns the PKCS#8. An error quotes nothing from the file.</summary>
    public static byte[] Parse(string text)
    {
        var firstLine = text.Split('\n', 2)[0].TrimEnd();
        if (!firstLine.StartsWith(VersionField, StringComparison.Ordinal))
            throw new FormatException($"The first line is not \"{VersionField}{Version}\". Restore it from a backup.");
        if (firstLine != VersionField + Version)
            throw new FormatException($"This Epsilon reads only key format {Version}. Run the one that made the key.");

        var pem = text[(text.IndexOf("\n-----BEGIN PRIVATE KEY-----", StringComparison.Ordinal) + 1)..];
        return PemEncoding.TryFind(pem, out var fields)
            ? Convert.FromBase64String(pem[fields.Base64Data])
            : throw new FormatException("The private key is damaged or cut short. Restore the file from a backup.");
    }
}
