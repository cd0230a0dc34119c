using Epsilon.Dns;

namespace Epsilon.Testing;

/// <summary>The openssl command as the other side. It builds the DER from DNSSEC's fields by itself.</summary>
public static class OpenSsl
{
    public static void Verify(Algorithm algorithm, ReadOnlySpan<byte> publicKey, byte[] data, byte[] signature)
    {
        using var scratch = new Scratch();
        var (dataFile, signatureFile) = (scratch.PathOf("data"), scratch.PathOf("signature"));
        File.WriteAllBytes(dataFile, data);
        File.WriteAllBytes(signatureFile, signature);

        var hex = Convert.ToHexString(publicKey);
        var rsa = $"BITWRAP,SEQUENCE:rsa\n[rsa]\nn=INTEGER:0x{hex[8..]}\ne=INTEGER:0x{hex[2..8]}";
        var (type, parameter, bits, digest) = algorithm switch
        {
            Algorithm.DSA => ("dsaEncryption", DsaParameters(hex), $"BITWRAP,INTEGER:0x{hex[^256..]}", "sha1"),
            Algorithm.RSASHA1 => ("rsaEncryption", "p=NULL", rsa, "sha1"),
            Algorithm.RSASHA256 => ("rsaEncryption", "p=NULL", rsa, "sha256"),
            Algorithm.RSASHA512 => ("rsaEncryption", "p=NULL", rsa, "sha512"),
            Algorithm.ECDSAP256SHA256 => ("id-ecPublicKey", "p=OID:prime256v1", Bits("04" + hex), "sha256"),
            Algorithm.ECDSAP384SHA384 => ("id-ecPublicKey", "p=OID:secp384r1", Bits("04" + hex), "sha384"),
            _ => (algorithm.ToString(), "", Bits(hex), null),
        };
        var keyFile = scratch.PathOf("key");
        Der(keyFile, $"type=SEQUENCE:type\nkey={bits}\n[type]\noid=OID:{type}\n{parameter}");
        if (type is "id-ecPublicKey" or "dsaEncryption")
        {
            var pair = algorithm == Algorithm.DSA ? signature[1..] : signature;
            var halves = pair.Chunk(pair.Length / 2).Select(Convert.ToHexString).ToList();
            Der(signatureFile, $"r=INTEGER:0x{halves[0]}\ns=INTEGER:0x{halves[1]}");
        }

        Tool.Run("openssl",
        [
            "pkeyutl", "-verify", "-pubin", "-keyform", "DER", "-inkey", keyFile, "-rawin", "-in", dataFile,
            "-sigfile", signatureFile, .. digest is null ? [] : new[] { "-digest", digest },
        ]).Succeeded();
    }

    // RFC 2536 2, where T is 8.
    private static string DsaParameters(string hex) =>
        $"p=SEQUENCE:dsa\n[dsa]\np=INTEGER:0x{hex[42..298]}\nq=INTEGER:0x{hex[2..42]}\ng=INTEGER:0x{hex[298..554]}";

    private static string Bits(string hex) => $"FORMAT:HEX,BITSTRING:{hex}";

    private static void Der(string path, string members)
    {
        File.WriteAllText(path + ".conf", $"asn1=SEQUENCE:top\n[top]\n{members}\n");
        Tool.Run("openssl", "asn1parse", "-genconf", path + ".conf", "-noout", "-out", path).Succeeded();
    }
}
