using System.Xml.Linq;

namespace Epsilon.Tests;

public sealed class LayeringTests
{
    private static readonly string[] TopToBottom =
    [
        "Epsilon", "Epsilon.Core", "Epsilon.Edge", "Epsilon.Resolver", "Epsilon.Replication", "Epsilon.Answering",
        "Epsilon.Keys", "Epsilon.Dnssec", "Epsilon.Zones", "Epsilon.Dns",
    ];

    [Fact]
    public void References_point_only_down() => Assert.All(Projects("src"), project =>
    {
        var name = Path.GetFileNameWithoutExtension(project);
        Assert.Contains(name, TopToBottom);
        Assert.All(
            XDocument.Load(project).Descendants("ProjectReference"),
            reference => Assert.Contains(
                Path.GetFileNameWithoutExtension(reference.Attribute("Include")!.Value.Replace('\\', '/')),
                TopToBottom.SkipWhile(layer => layer != name).Skip(1)));
    });

    [Fact]
    public void The_solution_holds_every_project()
    {
        var solution = File.ReadAllText(Repository.PathOf("Cluster.sln"));
        Assert.All(Projects("src").Concat(Projects("tests")), path =>
            Assert.Contains(Path.GetFileName(path), solution));
    }

    private static string[] Projects(string folder) =>
        Directory.GetFiles(Repository.PathOf(folder), "*.csproj", SearchOption.AllDirectories);
}
