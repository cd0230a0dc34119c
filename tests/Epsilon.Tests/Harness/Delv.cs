using System.Net;

namespace Epsilon.Tests.Harness;

/// <summary>BIND's validator. It asks only the one server, and trusts the DS that the server printed.</summary>
internal sealed class Delv
{
    private readonly string _origin;
    private readonly string _anchors;

    public Delv(Site site, Server server, string origin)
    {
        var ds = Rdata.Format(RecordType.DS, server.Ds(origin).Data.Span).Split(' ', 4);
        _anchors = site.Write(
            Path.GetRandomFileName(),
            $$"""trust-anchors { "{{origin}}" static-ds {{ds[0]}} {{ds[1]}} {{ds[2]}} "{{ds[3]}}"; };""");
        (_origin, Endpoint) = (origin, server.Endpoint);
    }

    public IPEndPoint Endpoint { get; init; }

    /// <param name="question">A name, a type, and any of delv's options, such as +tcp.</param>
    public void ValidatesAnswer(string question) => Says(question, "; fully validated");

    /// <inheritdoc cref="ValidatesAnswer"/>
    public void ValidatesNameError(string question) =>
        Says(question, "; negative response, fully validated", ";; resolution failed: ncache nxdomain");

    /// <inheritdoc cref="ValidatesAnswer"/>
    public void ValidatesNoData(string question) =>
        Says(question, "; negative response, fully validated", ";; resolution failed: ncache nxrrset");

    /// <summary>Asserts that delv writes each of the lines.</summary>
    public void Says(string question, params string[] lines)
    {
        var words = ReplyAssertions.Expand(question).Split(' ');
        var result = Tool.Run("delv", [
            $"@{Endpoint.Address}", "-p", $"{Endpoint.Port}", "-a", _anchors, $"+root={_origin}",
            "-q", words[0], "-t", words[1], .. words[2..]]);
        var output = result.Stdout + result.Stderr;
        Assert.True(lines.All(output.Split('\n').Contains), $"No '{lines[^1]}' for {question} in\n{output}");
    }
}
