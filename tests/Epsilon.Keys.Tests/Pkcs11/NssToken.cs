using System.Runtime.InteropServices;

namespace Epsilon.Keys.Tests;

/// <summary>NSS softokn behind p11-kit's proxy. The proxy reads its configuration once, so a process has one.</summary>
public sealed class NssToken : IDisposable
{
    private readonly Scratch _scratch = new();

    public NssToken()
    {
        var pin = _scratch.Write("pin", "nss-pin\n");
        var database = Directory.CreateDirectory(_scratch.PathOf("database")).FullName;
        // NSS would otherwise stretch the PIN 10,000 times for each secret that it stores.
        var quick = new Dictionary<string, string> { ["NSS_MAX_MP_PBE_ITERATION_COUNT"] = "1" };
        new Tool("certutil") { Environment = quick }.Execute("-N", "-d", $"sql:{database}", "-f", pin).Succeeded();
        _scratch.Write("modules/nss.module", $"""
            module: {Library("libsoftokn3.so")}
            critical: yes
            x-init-reserved: configdir='sql:{database}' dbTokenDescription='dns'

            """);

        var proxy = Library("p11-kit-proxy.so");
        UseOnlyOurModules(proxy);
        Uri = $"pkcs11:token=dns?module-path={proxy}&pin-source={pin}";
    }

    private delegate void OverrideFiles(nint system, nint user, nint packageModules, nint modules, nint userModules);

    public string Uri { get; }

    public void Dispose() => _scratch.Dispose();

    private static string Library(string name) =>
        Directory.GetDirectories("/usr/lib", "*-linux-*").Append("/usr/lib")
            .SelectMany(folder => (string[])[Path.Combine(folder, name), Path.Combine(folder, "nss", name)])
            .FirstOrDefault(File.Exists)
        ?? throw new InvalidOperationException($"The tests need {name}. tests/run installs it.");

    // No variable does this for root. The library keeps the pointers, so they are never freed.
    private void UseOnlyOurModules(string proxy)
    {
        var none = Marshal.StringToCoTaskMemUTF8(_scratch.PathOf("none"));
        var modules = Marshal.StringToCoTaskMemUTF8(_scratch.PathOf("modules"));
        var function = NativeLibrary.GetExport(NativeLibrary.Load(proxy), "p11_kit_override_system_files");
        Marshal.GetDelegateForFunctionPointer<OverrideFiles>(function)(none, none, none, modules, none);
    }
}
