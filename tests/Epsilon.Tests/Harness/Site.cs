using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Epsilon.Tests.Harness;

/// <summary>A scratch folder in which the built <c>epsilon</c> runs. Disposing it ends all that it started.</summary>
internal sealed class Site : IDisposable
{
    private static readonly string Configuration = new DirectoryInfo(AppContext.BaseDirectory).Name;

    private readonly Scratch _scratch = new();
    private readonly Stack<IDisposable> _owned = [];

    public static string Program { get; } = Repository.PathOf($"artifacts/bin/Epsilon/{Configuration}/epsilon");

    /// <summary>Variables for the processes that start from now on.</summary>
    public Dictionary<string, string> Environment { get; } = new()
    {
        ["DOTNET_ROOT"] = Path.GetFullPath("../../..", RuntimeEnvironment.GetRuntimeDirectory()),

        // A runtime that is killed would leave its sockets in the temporary folder.
        ["DOTNET_EnableDiagnostics"] = "0",
    };

    public string PathOf(string relative) => _scratch.PathOf(relative);

    /// <inheritdoc cref="Scratch.Write"/>
    public string Write(string relative, string text) => _scratch.Write(relative, text);

    /// <summary>Writes <see cref="ZoneText.Apex"/> and the records to a file, and returns the ZONE argument.</summary>
    public string Zone(string origin, string records, int serial = 1)
    {
        var file = $"{origin.Split('.')[^2]}.zone";
        var apex = ZoneText.Apex.Replace(" 1 1800 ", $" {serial} 1800 ", StringComparison.Ordinal);
        Write(file, apex + ReplyAssertions.Expand(records) + "\n");
        return $"{origin}={file}";
    }

    /// <summary>A new SoftHSM token, which the processes of this site can see.</summary>
    public SoftHsmToken Token()
    {
        var token = Own(new SoftHsmToken());
        foreach (var (name, value) in token.Environment)
            Environment[name] = value;
        return token;
    }

    /// <summary>Runs <c>epsilon</c> to its end.</summary>
    public ToolResult Run(params IEnumerable<string> arguments) => Start(Program, arguments).WaitForExit();

    /// <summary>Starts <c>epsilon serve</c>, and waits until it serves.</summary>
    public Server Serve(params IEnumerable<string> arguments) => new(StartServing(arguments));

    /// <summary>Starts <c>epsilon serve</c>, on free loopback ports unless the arguments name others.</summary>
    public Daemon StartServing(params IEnumerable<string> arguments)
    {
        string[] FreePortFor(string flag) => arguments.Contains(flag) ? [] : [flag, "127.0.0.1:0"];
        return Start(Program, ["serve", .. arguments, .. FreePortFor("--listen"), .. FreePortFor("--http")]);
    }

    public Daemon Start(string program, params IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = _scratch.Root };
        foreach (var name in start.Environment.Keys.Where(IsSetting).ToList())
            start.Environment.Remove(name);
        foreach (var (name, value) in Environment)
            start.Environment[name] = value;
        return Own(new Daemon(start));
    }

    /// <summary>Disposes the thing with the site, after all that comes later.</summary>
    public T Own<T>(T thing) where T : IDisposable
    {
        _owned.Push(thing);
        return thing;
    }

    public void Dispose()
    {
        while (_owned.TryPop(out var thing))
            thing.Dispose();
        _scratch.Dispose();
    }

    private static bool IsSetting(string variable) => variable.StartsWith("EPSILON_", StringComparison.Ordinal);
}
