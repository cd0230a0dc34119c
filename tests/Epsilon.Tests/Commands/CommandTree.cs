using System.Reflection;
using System.Runtime.Loader;

namespace Epsilon.Tests.Commands;

/// <summary>
/// The built program's parser, in this process. It can judge a command line without running it, which for
/// <c>serve</c> would listen and connect where an example says.
/// </summary>
internal sealed class CommandTree() : AssemblyLoadContext("epsilon")
{
    private readonly AssemblyDependencyResolver _resolver = new($"{Site.Program}.dll");

    /// <summary>Made once, since each further tree lengthens the static options' lists of parents.</summary>
    private object? _root;

    private Type Root => LoadFromAssemblyPath($"{Site.Program}.dll").GetType("Epsilon.Commands.Root", true)!;

    /// <summary>The words that lead to each command.</summary>
    public IEnumerable<string[]> Paths => Below(Parse([]).RootCommandResult.Command, Array.Empty<string>());

    /// <summary>A ParseResult of System.CommandLine.</summary>
    public dynamic Parse(string[] words) =>
        Root.GetMethod("Parse")!.Invoke(null, [_root ??= Root.GetMethod("Create")!.Invoke(null, []), words])!;

    /// <summary>For words that only print, such as a request for help.</summary>
    public string Print(params string[] words)
    {
        using var output = new StringWriter();
        var parsed = Parse(words);
        parsed.InvocationConfiguration.Output = output;
        Assert.Equal(0, (int)parsed.Invoke(parsed.InvocationConfiguration));
        return $"{output}";
    }

    protected override Assembly? Load(AssemblyName assemblyName) =>
        _resolver.ResolveAssemblyToPath(assemblyName) is { } path ? LoadFromAssemblyPath(path) : null;

    private static List<string[]> Below(dynamic command, string[] path)
    {
        List<string[]> paths = [path];
        foreach (var below in command.Subcommands)
            paths.AddRange(Below(below, (string[])[.. path, below.Name]));
        return paths;
    }
}
