using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Security.Cryptography;
using Microsoft.Win32.SafeHandles;

namespace Epsilon.Dnssec;

/// <summary>
/// The OpenSSL 3 that the platform has loaded. The platform's own classes look the algorithm up again for every
/// operation, which costs a third as much as a signature and several times as much as a short hash.
/// </summary>
internal static partial class LibCrypto
{
    /// <summary>Room for a SHA_CTX.</summary>
    public const int Sha1StateLength = 128;

    private const string Library = "libcrypto.so.3";

    [SupportedOSPlatformGuard("linux")]
    public static bool IsPresent { get; } = OperatingSystem.IsLinux() && SafeEvpPKeyHandle.OpenSslVersion >> 28 == 3
        && NativeLibrary.TryLoad(Library, out var library) && NativeLibrary.TryGetExport(library, "SHA1_Init", out _);

    [LibraryImport(Library, EntryPoint = "SHA1_Init"), SuppressGCTransition]
    public static partial void BeginSha1(Span<byte> state);

    [LibraryImport(Library, EntryPoint = "SHA1_Update"), SuppressGCTransition]
    public static partial void AddToSha1(Span<byte> state, ReadOnlySpan<byte> data, nint length);

    [LibraryImport(Library, EntryPoint = "SHA1_Final"), SuppressGCTransition]
    public static partial void EndSha1(Span<byte> hash, Span<byte> state);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_CTX_new")]
    public static partial Context NewContext(SafeHandle key, nint engine);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_sign_init")]
    public static partial int PrepareToSign(Context context);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_verify_init")]
    public static partial int PrepareToVerify(Context context);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_sign")]
    public static partial int Sign(
        Context context, Span<byte> signature, ref nint length, ReadOnlySpan<byte> hash, nint hashLength);

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_verify")]
    public static partial int Verify(
        Context context, ReadOnlySpan<byte> signature, nint length, ReadOnlySpan<byte> hash, nint hashLength);

    [LibraryImport(Library, EntryPoint = "ERR_clear_error")]
    public static partial void ClearErrors();

    [LibraryImport(Library, EntryPoint = "EVP_PKEY_CTX_free")]
    private static partial void Free(nint context);

    /// <summary>An EVP_PKEY_CTX.</summary>
    internal sealed class Context() : SafeHandleZeroOrMinusOneIsInvalid(ownsHandle: true)
    {
        protected override bool ReleaseHandle()
        {
            Free(handle);
            return true;
        }
    }
}
