using System.Runtime.InteropServices;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>Loads modules through Pkcs11Interop.</summary>
internal static class Cryptoki
{
    // Pkcs11Interop imports libdl, and glibc has no file of that name without a version.
    static Cryptoki() => NativeLibrary.SetDllImportResolver(
        typeof(Pkcs11InteropFactories).Assembly,
        (name, _, _) => name == "libdl" && NativeLibrary.TryLoad("libdl.so.2", out var libdl) ? libdl : 0);

    public static Pkcs11InteropFactories Factories { get; } = new(
        null, null, OneCallSession.FactoryForThisPlatform, null, null, null, null);

    /// <summary>
    /// Returns the system's handle, which is the same under each name of the file. The module is never unloaded,
    /// since its threads and the hooks that it gave OpenSSL can outlive C_Finalize.
    /// </summary>
    public static nint Load(string path)
    {
        nint handle;
        try
        {
            handle = NativeLibrary.Load(path);
        }
        catch (Exception e) when (e is DllNotFoundException or BadImageFormatException or ArgumentException)
        {
            // The last line is the system loader's, and names a missing dependency or a wrong architecture.
            throw NotAModule(path, Path.Exists(path)
                ? $"cannot be loaded ({e.Message.Trim().Split('\n')[^1]})"
                : "does not exist");
        }
        if (NativeLibrary.TryGetExport(handle, "C_GetFunctionList", out _))
            return handle;

        NativeLibrary.Free(handle);
        throw NotAModule(path, "is another kind of library: it has no C_GetFunctionList");
    }

    /// <summary>Calls C_Initialize. Disposing of the result calls C_Finalize, for the whole process.</summary>
    public static IPkcs11Library Initialize(string path)
    {
        try
        {
            return Factories.Pkcs11LibraryFactory.LoadPkcs11Library(Factories, path, AppType.MultiThreaded);
        }
        catch (Exception e) when (e is Pkcs11Exception or UnmanagedException or LibraryArchitectureException)
        {
            throw KeyStoreException.Outage(
                $"The PKCS#11 module {path} did not start: {(e as Pkcs11Exception)?.Describe() ?? e.Message}. "
                + "Check its own configuration (for SoftHSM, the file that SOFTHSM2_CONF names).", e);
        }
    }

    private static KeyStoreException NotAModule(string path, string problem) => KeyStoreException.Outage(
        $"The PKCS#11 module {path} {problem}. Set module-path to the HSM's PKCS#11 library.");
}
