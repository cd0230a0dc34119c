using Epsilon.Dns;
using Epsilon.Dnssec;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>The PKCS#11 mechanisms of each algorithm.</summary>
internal static class Mechanisms
{
    // From PKCS#11 3.0, which Pkcs11Interop does not have.
    private const CKM EdwardsKeyPairGen = (CKM)0x1055;
    private const CKM EddsaSign = (CKM)0x1057;
    private const CKK EdwardsKey = (CKK)0x40;

    private static readonly IMechanism RsaPair = Of(CKM.CKM_RSA_PKCS_KEY_PAIR_GEN);
    private static readonly IMechanism DsaPair = Of(CKM.CKM_DSA_KEY_PAIR_GEN);
    private static readonly IMechanism EcdsaPair = Of(CKM.CKM_EC_KEY_PAIR_GEN);
    private static readonly IMechanism EdwardsPair = Of(EdwardsKeyPairGen);
    private static readonly IMechanism RsaSha1 = Of(CKM.CKM_SHA1_RSA_PKCS);
    private static readonly IMechanism RsaSha256 = Of(CKM.CKM_SHA256_RSA_PKCS);
    private static readonly IMechanism RsaSha512 = Of(CKM.CKM_SHA512_RSA_PKCS);
    private static readonly IMechanism Ed25519 = Of(EddsaSign);

    // This one signs a hash. Every token has it, and SoftHSM has no other.
    private static readonly IMechanism Ecdsa = Of(CKM.CKM_ECDSA);

    // This one signs a hash too.
    private static readonly IMechanism Dsa = Of(CKM.CKM_DSA);

    // Ed448 needs CK_EDDSA_PARAMS: a flag, a length and a pointer, all zero for no prehash and no context.
    private static readonly IMechanism Ed448 = Cryptoki.Factories.MechanismFactory.Create(
        EddsaSign,
        new byte[(Platform.IsWindows ? 1 : Platform.NativeULongSize) + Platform.NativeULongSize + nint.Size]);

    /// <summary>This one signs a DigestInfo.</summary>
    public static IMechanism RsaPkcs { get; } = Of(CKM.CKM_RSA_PKCS);

    public static CKK KeyType(Algorithm algorithm) =>
        algorithm.IsRsa() ? CKK.CKK_RSA
        : algorithm.IsDsa() ? CKK.CKK_DSA
        : algorithm.IsEcdsa() ? CKK.CKK_EC
        : EdwardsKey;

    public static IMechanism ToGenerate(Algorithm algorithm) =>
        algorithm.IsRsa() ? RsaPair
        : algorithm.IsDsa() ? DsaPair
        : algorithm.IsEcdsa() ? EcdsaPair
        : EdwardsPair;

    public static IMechanism ToSign(Algorithm algorithm) => algorithm switch
    {
        Algorithm.DSA or Algorithm.NSEC3DSA => Dsa,
        Algorithm.RSASHA1 or Algorithm.NSEC3RSASHA1 => RsaSha1,
        Algorithm.RSASHA256 => RsaSha256,
        Algorithm.RSASHA512 => RsaSha512,
        Algorithm.ECDSAP256SHA256 or Algorithm.ECDSAP384SHA384 => Ecdsa,
        Algorithm.ED25519 => Ed25519,
        Algorithm.ED448 => Ed448,
        _ => throw new ArgumentOutOfRangeException(nameof(algorithm)),
    };

    private static IMechanism Of(CKM type) => Cryptoki.Factories.MechanismFactory.Create(type);
}
