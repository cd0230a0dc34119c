using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Pkcs;

namespace Epsilon.Keys;

/// <summary>The <c>.private</c> file of BIND and ldns: lines of a field's name, a colon, and its value.</summary>
internal static class BindKeyFile
{
    public static bool IsOne(string text) =>
        text.TrimStart().StartsWith("Private-key-format:", StringComparison.Ordinal);

    public static ForeignKey Parse(string text, Algorithm? expected, byte[]? publicKey)
    {
        var fields = text.Split('\n').Select(line => line.Split(':', 2, StringSplitOptions.TrimEntries))
            .Where(pair => pair.Length == 2).DistinctBy(pair => pair[0]).ToDictionary(pair => pair[0], pair => pair[1]);
        if (!byte.TryParse(fields.GetValueOrDefault("Algorithm")?.Split(' ')[0], out var number))
            throw new FormatException("It has no line Algorithm. Check that the file is whole.");

        var algorithm = (Algorithm)number;
        if (algorithm != (expected ?? algorithm))
            throw new FormatException($"The private key is of {algorithm}, not {expected}.");
        return fields.TryGetValue("Label", out var label)
            ? new TokenReference(UriOf(label), algorithm, publicKey)
            : KeyMaterial.From(
                () => Pkcs8Of(algorithm, name => Convert.FromBase64String(fields[name])), algorithm, publicKey);
    }

    /// <summary>That of <c>dnssec-keyfromlabel</c>, which writes the label in base64.</summary>
    private static string UriOf(string label)
    {
        label = Base64.IsValid(label) ? Encoding.UTF8.GetString(Convert.FromBase64String(label)).TrimEnd('\0') : label;
        return TokenReference.IsUri(label) ? label
            : label.Contains('=') ? $"pkcs11:{label}"
            : $"pkcs11:object={Uri.EscapeDataString(label)}";
    }

    private static byte[] Pkcs8Of(Algorithm algorithm, Func<string, byte[]> field)
    {
        BigInteger Number(string name) => new(1, field(name));

        if (algorithm.IsRsa())
        {
            return PrivateKeyInfoFactory.CreatePrivateKeyInfo(new RsaPrivateCrtKeyParameters(
                Number("Modulus"), Number("PublicExponent"), Number("PrivateExponent"), Number("Prime1"),
                Number("Prime2"), Number("Exponent1"), Number("Exponent2"), Number("Coefficient"))).GetEncoded();
        }

        var secret = field("PrivateKey");
        return !algorithm.IsEcdsa() ? SoftwareKeys.EdwardsPkcs8(algorithm, secret) : KeyMaterial.Wrap(
            ECDsa.Create(),
            key => key.ImportParameters(new ECParameters
            {
                Curve = ECCurve.CreateFromValue(algorithm.CurveOid()),
                D = [.. new byte[(algorithm.PointLength() / 2) - secret.Length], .. secret],
            }));
    }
}
