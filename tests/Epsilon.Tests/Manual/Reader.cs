using System.Text.RegularExpressions;

namespace Epsilon.Tests.Manual;

/// <summary>
/// Types the manual's commands into a shell. It has a network of its own, so the default ports are free and nothing
/// else is in reach, and whatever it starts ends with it.
/// </summary>
internal sealed partial class Reader : IDisposable
{
    public Reader() => File.Copy(Repository.PathOf("examples/example.zone"), Site.PathOf("example.zone"));

    public Site Site { get; } = new();

    /// <summary>The folder with the <c>epsilon</c> to run.</summary>
    public string Programs { get; set; } = Path.GetDirectoryName(Site.Program)!;

    /// <summary>The shell blocks of a page, or of one of its sections.</summary>
    public static string Shell(string page, string? heading = null)
    {
        var text = File.ReadAllText(Repository.PathOf($"docs/{page}"));
        if (heading is not null)
            text = Assert.Single(text.Split("\n## "), part => part.Split('\n')[0] == heading);
        var blocks = ShellBlock().Matches(text);
        Assert.NotEmpty(blocks);
        return string.Concat(blocks.Select(block => block.Groups[1].Value));
    }

    /// <summary>Asserts that every command succeeds, and returns what they printed.</summary>
    public string Types(params string[] commands)
    {
        Site.Environment["PATH"] = $"{Programs}:{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin";
        var script = Site.Write("script", $"set -ex\nip link set lo up\n{string.Join('\n', commands)}\n");
        return Site.Start("unshare", "-rnpf", "--mount-proc", "--kill-child", "bash", script).WaitForExit().Succeeded();
    }

    public void Dispose() => Site.Dispose();

    [GeneratedRegex("^```sh\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex ShellBlock();
}
