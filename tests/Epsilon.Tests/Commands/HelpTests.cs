using System.Text.RegularExpressions;

namespace Epsilon.Tests.Commands;

public sealed partial class HelpTests
{
    private readonly CommandTree _tree = new();

    [Fact]
    public void Every_command_has_examples_that_parse()
    {
        Assert.Contains(["zone", "load"], _tree.Paths);
        Assert.All(_tree.Paths, path =>
        {
            var examples = ExamplesOf(path);
            Assert.NotEmpty(examples);
            Assert.All(examples, words => Assert.Equal(path, words[..path.Length]));
            Assert.All(examples, words => Assert.Empty(FaultsIn(words)));
        });
    }

    [Theory]
    [InlineData("serve a.zone --sining nsec")]
    [InlineData("serve a.zone --signing nsec4")]
    [InlineData("zone rollback example.")]
    public void A_wrong_example_would_be_noticed(string line) => Assert.NotEmpty(FaultsIn(line.Split(' ')));

    [Fact]
    public void Help_needs_none_of_the_required_options()
    {
        using var site = new Site();

        site.Run("sign", "--help").Succeeded().Says("Usage:", "--output <FILE>", "Examples:\n  # ");
    }

    /// <summary>Some values are read only when the command runs.</summary>
    [Fact]
    [Trait("Form", "Full")]
    public void No_example_of_a_client_or_a_tool_is_wrong_usage()
    {
        using var api = new Api.ServedApi();
        File.Copy(Repository.PathOf("examples/example.zone"), api.Site.PathOf("example.zone"));
        api.Site.Run("zone", "load", "example.zone").Succeeded();
        foreach (var words in _tree.Paths.SelectMany(ExamplesOf).Where(words => words[0] != "serve"))
        {
            var result = api.Site.Run(words.Prepend("").Zip(words, (option, word) => option switch
            {
                "--server" when words[0] != "query" => api.Url,
                "--server" or "--dns" => $"{api.Server.Endpoint}",
                _ => word,
            }));

            Assert.True(result.ExitCode is 0 or 1, $"{result}");
        }
    }

    [GeneratedRegex(@"'(?<word>[^']*)'|(?<word>\S+)")]
    private static partial Regex Word();

    private List<string[]> ExamplesOf(string[] path) =>
    [
        .. _tree.Print([.. path, "--help"]).Split("Examples:\n")[1].Replace("\\\n", "", StringComparison.Ordinal)
            .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Where(line => !line.StartsWith('#'))
            .Select(line => Word().Matches(line).Select(word => word.Groups["word"].Value)
                .Skip(1).TakeWhile(word => word != ">").ToArray()),
    ];

    /// <summary>The parser takes an unknown option for a file's name, and any word for a mode.</summary>
    private List<string> FaultsIn(string[] words)
    {
        List<string> faults = [];
        foreach (var error in _tree.Parse(words).Errors)
            faults.Add(error.Message);
        foreach (var (index, word) in words.Index())
        {
            string[] Suggestions(string typed) => _tree.Print("[suggest]", string.Join(' ', [.. words[..index], typed]))
                .Split('\n', StringSplitOptions.RemoveEmptyEntries);
            var isChoice = word.StartsWith("--", StringComparison.Ordinal) || Suggestions("").Length > 0;
            if (isChoice && !Suggestions(word).Contains(word))
                faults.Add($"{word} is not expected there.");
        }

        return faults;
    }
}
