using System.Text.RegularExpressions;

namespace Epsilon.Tests;

public sealed class StandardsTests
{
    [Fact]
    public void Every_test_that_the_standards_page_names_exists()
    {
        var sources = Directory.GetFiles(Repository.PathOf("tests"), "*.cs", SearchOption.AllDirectories)
            .ToLookup(Path.GetFileNameWithoutExtension, File.ReadAllText);
        var page = File.ReadAllText(Repository.PathOf("docs/standards.md"));
        var named = Regex.Matches(page, @"`(?<class>\w+(Tests|Properties))(\.(?<method>\w+))?`");

        Assert.NotEmpty(named);
        Assert.All(named, name => Assert.Contains(
            sources[name.Groups["class"].Value],
            source => source.Contains($"{name.Groups["method"].Value}(", StringComparison.Ordinal)));
    }
}
