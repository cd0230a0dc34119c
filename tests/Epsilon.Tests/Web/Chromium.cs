using PuppeteerSharp;

namespace Epsilon.Tests.Web;

/// <summary>One headless browser for all the tests of a class. It can reach nothing but 127.0.0.1.</summary>
public sealed class Chromium : IAsyncLifetime, IDisposable
{
    private readonly Scratch _home = new();
    private IBrowser? _browser;

    private static string Program => Environment.GetEnvironmentVariable("CHROMIUM")
        ?? (Environment.GetEnvironmentVariable("PATH") ?? "").Split(':')
            .Select(folder => Path.Combine(folder, "chromium")).FirstOrDefault(File.Exists)
        ?? throw new InvalidOperationException("The tests need chromium, which tests/run installs, or CHROMIUM.");

    public async Task InitializeAsync()
    {
        var options = new LaunchOptions
        {
            ExecutablePath = Program,
            UserDataDir = _home.PathOf("profile"),
            Timeout = 120_000,
            Args =
            [
                "--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic",
                "--no-first-run", "--no-proxy-server", "--disable-gpu",
                "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
                .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            ],
        };
        options.Env["HOME"] = _home.Root;
        _browser = await Puppeteer.LaunchAsync(options);
    }

    public async Task DisposeAsync()
    {
        if (_browser is not null)
            await _browser.DisposeAsync();
    }

    public void Dispose() => _home.Dispose();

    internal async Task<Tab> OpenAsync(string url)
    {
        var tab = new Tab(await _browser!.NewPageAsync());
        await tab.Page.GoToAsync(url);
        return tab;
    }

    internal async Task<Tab> OpenAsync(string url, string token)
    {
        var tab = await OpenAsync(url);
        await tab.GiveAsync(token);
        return tab;
    }

    internal Task AllowClipboardAsync(string url) =>
        _browser!.DefaultContext.OverridePermissionsAsync(url, [OverridePermission.ClipboardReadWrite]);
}
