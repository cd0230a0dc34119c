using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Epsilon.Tests.Monitoring;

/// <summary>The alert rules, the dashboard and their page of the manual.</summary>
internal static partial class Shipped
{
    public static string RulesPath { get; } = Repository.PathOf("helm/epsilon/files/alerts.yaml");

    public static string CasesPath { get; } = Repository.PathOf("tests/Epsilon.Tests/Monitoring/alert-cases.yaml");

    public static string Manual => File.ReadAllText(Repository.PathOf("docs/monitoring.md"));

    public static IEnumerable<string> DashboardQueries =>
        from panel in JsonNode.Parse(File.ReadAllText(Repository.PathOf("helm/epsilon/files/dashboard.json")))!
            ["panels"]!.AsArray()
        from target in panel!["targets"]?.AsArray() ?? []
        select (string)target!["expr"]!;

    public static List<string> AlertsIn(string text) => [.. Alert().Matches(text).Select(Text).Distinct().Order()];

    public static IEnumerable<string> MetricsIn(string text) => Metric().Matches(text).Select(Text).Distinct();

    /// <summary>Each metric that is selected by a fixed label, with that label.</summary>
    public static IEnumerable<(string Name, string Label)> SelectorsIn(string text) => Selector().Matches(text)
        .Select(match => (match.Groups[1].Value, $"{match.Groups[2]}={match.Groups[3]}"));

    private static string Text(Match match) => match.Value;

    [GeneratedRegex(@"\bEpsilon[A-Z]\w+")]
    private static partial Regex Alert();

    [GeneratedRegex(@"\b(epsilon|process|dotnet)_\w+")]
    private static partial Regex Metric();

    [GeneratedRegex(@"(epsilon_\w+)\{[^}]*?(\w+)=""(\w+)""")]
    private static partial Regex Selector();
}
