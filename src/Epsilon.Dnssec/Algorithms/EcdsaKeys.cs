using System.Formats.Asn1;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>
/// Has OpenSSL make and import ECDSA keys. The platform's own way builds and checks each key several times over, which
/// costs as much as twenty signatures, and is most of the work for a small zone. Each method returns null where that
/// way has to do it, or has to say what is wrong.
/// </summary>
internal static unsafe partial class EcdsaKeys
{
    private const string Library = "libcrypto.so.3", EcPublicKey = "1.2.840.10045.2.1";

    /// <summary>SEC 1 2.3.3: both coordinates follow.</summary>
    private const byte Uncompressed = 4;

    /// <summary>EVP_PKEY_PUBLIC_KEY and EVP_PKEY_KEYPAIR.</summary>
    private const int PublicKey = 0x86, KeyPair = 0x87;

    /// <summary>The types of an OSSL_PARAM. An integer is in the machine's order of octets.</summary>
    private const uint UnsignedInteger = 2, Text = 4, OctetString = 5;

    private static readonly Asn1Tag PublicKeyTag = new(TagClass.ContextSpecific, 1, isConstructed: true);

    [SupportedOSPlatformGuard("linux")]
    private static bool IsPresent => LibCrypto.IsPresent && BitConverter.IsLittleEndian;

    /// <summary>A new private key, and the public key field of its DNSKEY.</summary>
    public static (byte[] Pkcs8, byte[] PublicKey)? TryGenerate(Algorithm algorithm)
    {
        if (!IsPresent)
            return null;
        using var context = NewContext(0, "EC\0"u8, 0);
        nint made = 0;
        if (context.IsInvalid || !Succeeds(PrepareToGenerate(context))
            || !Succeeds(SetGroup(context, GroupOf(algorithm))) || !Succeeds(Generate(context, ref made)))
        {
            return null;
        }

        using var key = new SafeEvpPKeyHandle(made, ownsHandle: true);
        Span<byte> secret = stackalloc byte[algorithm.PointLength() / 2];
        Span<byte> point = stackalloc byte[1 + algorithm.PointLength()];
        Span<Parameter> asked = [new("priv\0"u8, UnsignedInteger, secret), new("pub\0"u8, OctetString, point), default];

        // A provider that keeps the private half to itself passes over that parameter, and still reports success.
        var isRead = Succeeds(GetParameters(key, asked)) && asked[0].WasFilled && asked[1].WasFilled;
        secret.Reverse();
        var pkcs8 = isRead && point[0] == Uncompressed ? ToPkcs8(algorithm, secret, point) : null;
        CryptographicOperations.ZeroMemory(secret);
        return pkcs8 is null ? null : (pkcs8, point[1..].ToArray());
    }

    /// <summary>OpenSSL takes only a point of the curve, and on these curves each of those is a valid key.</summary>
    /// <param name="coordinates">The public key field of a DNSKEY.</param>
    public static ECDsa? TryImportPublic(Algorithm algorithm, ReadOnlySpan<byte> coordinates)
    {
        if (!IsPresent || coordinates.Length != algorithm.PointLength())
            return null;
        Span<byte> point = stackalloc byte[1 + coordinates.Length];
        point[0] = Uncompressed;
        coordinates.CopyTo(point[1..]);
        using var key = Import(
            PublicKey, [new("group\0"u8, Text, GroupOf(algorithm)[..^1]), new("pub\0"u8, OctetString, point), default]);
        return key is null ? null : new ECDsaOpenSsl(key);
    }

    /// <summary>Takes a key in the form that <see cref="TryGenerate"/> gives it, if its two halves match.</summary>
    public static ECDsa? TryImportPrivate(Algorithm algorithm, ReadOnlySpan<byte> pkcs8)
    {
        if (!IsPresent)
            return null;
        Span<byte> secret = stackalloc byte[algorithm.PointLength() / 2];
        Span<byte> point = stackalloc byte[1 + algorithm.PointLength()];

        // The point comes last, behind the heads of its tag and its bit string. All else is the same in every key.
        const int Heads = 5;
        if (pkcs8.Length < secret.Length + Heads + point.Length)
            return null;
        pkcs8[^point.Length..].CopyTo(point);
        pkcs8[..^(Heads + point.Length)][^secret.Length..].CopyTo(secret);
        var isUsual = CryptographicOperations.FixedTimeEquals(pkcs8, ToPkcs8(algorithm, secret, point));
        secret.Reverse();
        using var key = !isUsual ? null : Import(
            KeyPair,
            [
                new("group\0"u8, Text, GroupOf(algorithm)[..^1]), new("pub\0"u8, OctetString, point),
                new("priv\0"u8, UnsignedInteger, secret), default,
            ]);
        CryptographicOperations.ZeroMemory(secret);
        if (key is null)
            return null;
        using var context = LibCrypto.NewContext(key, engine: 0);
        return !context.IsInvalid && Succeeds(CheckPair(context)) ? new ECDsaOpenSsl(key) : null;
    }

    private static ReadOnlySpan<byte> GroupOf(Algorithm algorithm) =>
        algorithm.PointLength() == 64 ? "prime256v1\0"u8 : "secp384r1\0"u8;

    private static bool Succeeds(int result)
    {
        if (result != 1)
            LibCrypto.ClearErrors();
        return result == 1;
    }

    [SupportedOSPlatform("linux")]
    private static SafeEvpPKeyHandle? Import(int selection, ReadOnlySpan<Parameter> parameters)
    {
        using var context = NewContext(0, "EC\0"u8, 0);
        nint key = 0;
        return !context.IsInvalid && Succeeds(PrepareToImport(context))
            && Succeeds(Import(context, ref key, selection, parameters))
            ? new SafeEvpPKeyHandle(key, ownsHandle: true)
            : null;
    }

    /// <summary>RFC 5208 5 around RFC 5915 3, as the platform writes them.</summary>
    private static byte[] ToPkcs8(Algorithm algorithm, ReadOnlySpan<byte> secret, ReadOnlySpan<byte> point)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER, initialCapacity: 256);
        using (writer.PushSequence())
        {
            writer.WriteInteger(0);
            using (writer.PushSequence())
            {
                writer.WriteObjectIdentifier(EcPublicKey);
                writer.WriteObjectIdentifier(algorithm.CurveOid());
            }

            using (writer.PushOctetString())
            using (writer.PushSequence())
            {
                writer.WriteInteger(1);
                writer.WriteOctetString(secret);
                using (writer.PushSequence(PublicKeyTag))
                    writer.WriteBitString(point);
            }
        }

        return writer.Encode();
    }

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_CTX_new_from_name")]
    private static partial LibCrypto.Context NewContext(nint library, ReadOnlySpan<byte> name, nint properties);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_keygen_init")]
    private static partial int PrepareToGenerate(LibCrypto.Context context);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_CTX_set_group_name")]
    private static partial int SetGroup(LibCrypto.Context context, ReadOnlySpan<byte> name);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_generate")]
    private static partial int Generate(LibCrypto.Context context, ref nint key);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_get_params")]
    private static partial int GetParameters(SafeHandle key, Span<Parameter> parameters);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_fromdata_init")]
    private static partial int PrepareToImport(LibCrypto.Context context);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_fromdata")]
    private static partial int Import(
        LibCrypto.Context context, ref nint key, int selection, ReadOnlySpan<Parameter> parameters);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_pairwise_check")]
    private static partial int CheckPair(LibCrypto.Context context);

    /// <summary>An OSSL_PARAM. Its name and its data have to be constants or on the stack, which never move.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly struct Parameter(ReadOnlySpan<byte> name, uint type, ReadOnlySpan<byte> data)
    {
        private readonly void* _name = Unsafe.AsPointer(ref MemoryMarshal.GetReference(name));
        private readonly uint _type = type;
        private readonly void* _data = Unsafe.AsPointer(ref MemoryMarshal.GetReference(data));
        private readonly nint _length = data.Length;
        private readonly nint _returnedLength = -1;

        public bool WasFilled => _returnedLength == _length;
    }
}
