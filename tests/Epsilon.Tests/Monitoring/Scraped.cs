using System.Globalization;
using System.Net;
using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Monitoring;

/// <summary>What /metrics answered.</summary>
internal sealed class Scraped
{
    public Scraped(IPEndPoint http)
    {
        var answer = new HttpCall("GET /metrics").SendTo(http);
        Assert.True(answer.IsOk, $"{answer}");
        Text = answer.Text;
        Series = Text.Split('\n').Where(line => line is [not '#', ..]).Select(line => line.Split(' ')).ToDictionary(
            words => words[0].Replace("\"", "", StringComparison.Ordinal),
            words => double.Parse(words[1], CultureInfo.InvariantCulture));
    }

    public string Text { get; }

    /// <summary>By name and labels, without the quotes.</summary>
    public Dictionary<string, double> Series { get; }

    public IEnumerable<string> Names => Series.Keys.Select(series => series.Split('{')[0]).Distinct();

    /// <param name="series">Without <c>epsilon_</c>.</param>
    public double this[string series] => Assert.Contains($"epsilon_{series}", Series);

    public static void Until(Func<bool> condition)
    {
        for (var tries = 0; !condition(); Thread.Sleep(50))
            Assert.True(++tries < 1200, "Waited in vain.");
    }
}
