using Epsilon.Dns;
using Epsilon.Dnssec;
using Net.Pkcs11Interop.Common;

namespace Epsilon.Keys;

/// <summary>Google's libkmsp11 makes a key from a label and an algorithm, and takes no other attribute.</summary>
internal static class CloudKms
{
    // CKA_KMS_ALGORITHM. It and its values are defined in kmsp11.h.
    private const CKA KmsAlgorithm = (CKA)0x8001E101;

    public static Template PrivateKey(Algorithm algorithm, byte[] label, int rsaBits)
    {
        ulong number = (algorithm, rsaBits) switch
        {
            (Algorithm.RSASHA256, 2048) => 5,
            (Algorithm.RSASHA256, 3072) => 6,
            (Algorithm.RSASHA256, 4096) => 7,
            (Algorithm.ECDSAP256SHA256, _) => 12,
            (Algorithm.ECDSAP384SHA384, _) => 13,
            (Algorithm.RSASHA512, 4096) => 16,
            _ => throw new KeyStoreException(
                $"Cannot make {algorithm.WithArticle()} key{(algorithm.IsRsa() ? $" of {rsaBits} bits" : "")} in "
                + "Cloud KMS. Use ECDSAP256SHA256, ECDSAP384SHA384, RSASHA256 with 2048, 3072 or 4096 bits, "
                + "or RSASHA512 with 4096."),
        };
        return new Template().With(CKA.CKA_LABEL, label).With(KmsAlgorithm, number);
    }
}
