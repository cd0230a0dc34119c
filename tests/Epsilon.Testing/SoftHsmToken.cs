using System.Runtime.InteropServices;
using System.Text;

namespace Epsilon.Testing;

/// <summary>A SoftHSM token in a scratch folder of its own.</summary>
public sealed class SoftHsmToken : IDisposable
{
    public const string Label = "epsilon";
    public const string Pin = "s3cret-pin";

    private const string Variable = "SOFTHSM2_CONF";

    // The module reads one configuration for the whole process.
    private static readonly SemaphoreSlim ProcessTurn = new(1);

    private readonly Scratch _scratch = new();
    private readonly string _folder;
    private bool _hasTurn;

    public SoftHsmToken()
    {
        var tokens = Directory.CreateDirectory(_scratch.PathOf("tokens")).FullName;
        var configuration = _scratch.Write("softhsm2.conf", $"directories.tokendir = {tokens}\nlog.level = ERROR\n");
        Environment = new Dictionary<string, string> { [Variable] = configuration };
        PinFile = _scratch.Write("pin", Pin + "\n");
        Uri = AddToken(Label);
        _folder = Directory.GetDirectories(tokens).Single();
    }

    public static string Module { get; } = FindModule();

    public string Uri { get; }

    public string PinFile { get; }

    /// <summary>What a child process needs to see the token.</summary>
    public IReadOnlyDictionary<string, string> Environment { get; }

    /// <summary>
    /// Makes a token that this process can open. Tests take turns: this waits until the last such token is disposed.
    /// </summary>
    public static SoftHsmToken InThisProcess()
    {
        var token = new SoftHsmToken();
        ProcessTurn.Wait();
        token._hasTurn = true;
        // .NET keeps its own copy of the environment, which native code does not see.
        Assert.Equal(0, SetEnv(CString(Variable), CString(token.Environment[Variable]), overwrite: 1));
        return token;
    }

    /// <summary>Makes one more token beside this one, with the same PIN, and returns its URI.</summary>
    public string AddToken(string label)
    {
        new Tool("softhsm2-util") { Environment = Environment }
            .Execute("--init-token", "--free", "--label", label, "--pin", Pin, "--so-pin", "officer-pin").Succeeded();
        return $"pkcs11:token={System.Uri.EscapeDataString(label)}?module-path={Module}&pin-source={PinFile}";
    }

    /// <summary>Runs OpenSC's pkcs11-tool, logged in to the token.</summary>
    public ToolResult Pkcs11Tool(params IEnumerable<string> arguments) =>
        new Tool("pkcs11-tool") { Environment = Environment }
            .Execute(["--module", Module, "--token-label", Label, "--login", "--pin", Pin, .. arguments]);

    /// <summary>Takes the token's files away from whoever is using them.</summary>
    public void Unplug() => Directory.Move(_folder, _scratch.PathOf("unplugged"));

    public void PlugIn() => Directory.Move(_scratch.PathOf("unplugged"), _folder);

    public void Dispose()
    {
        if (_hasTurn)
            ProcessTurn.Release();
        _hasTurn = false;
        _scratch.Dispose();
    }

    private static string FindModule() =>
        Directory.GetDirectories("/usr/lib", "*-linux-*").Prepend("/usr/lib").Append("/usr/local/lib")
            .Select(folder => Path.Combine(folder, "softhsm", "libsofthsm2.so"))
            .FirstOrDefault(File.Exists)
        ?? throw new InvalidOperationException("The tests need the package softhsm2. tests/run installs it.");

    private static byte[] CString(string text) => Encoding.UTF8.GetBytes(text + '\0');

    [DllImport("libc", EntryPoint = "setenv")]
    private static extern int SetEnv(byte[] name, byte[] value, int overwrite);
}
