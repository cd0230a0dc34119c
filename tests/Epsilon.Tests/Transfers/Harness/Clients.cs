using System.Net;

namespace Epsilon.Tests.Transfers;

/// <summary>The clients of BIND and Knot. Each is told the server and the zone, so that it looks nothing up.</summary>
internal static class Clients
{
    /// <summary>Runs nsupdate or knsupdate, and returns all that it said. It says nothing of a success.</summary>
    public static string Update(string program, IPEndPoint server, string zone, string lines, params string[] flags)
    {
        var input = $"server {server.Address} {server.Port}\nzone {zone}\n{lines}\nsend\n";
        var result = new Tool(program) { Input = input }.Execute(["-t", "40", .. flags]);
        var said = result.Stdout + result.Stderr;
        Assert.True(result.ExitCode == 0 == (said.Length == 0), $"{program} ended with {result.ExitCode}: {said}");
        return said;
    }

    public static string Dig(IPEndPoint server, params IEnumerable<string> words) => Tool
        .Run("dig", ["-r", $"@{server.Address}", "-p", $"{server.Port}", "+tries=1", "+time=40", .. words]).Succeeded();

    /// <summary>The records of a transfer whose TSIG dig has accepted, in the order in which they came.</summary>
    public static List<string> Transfer(IPEndPoint server, string zone, SharedKey key, string type = "AXFR")
    {
        var lines = Dig(server, [.. key.Flag, "-q", zone, "-t", type, "+nocmd", "+nostats"])
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => string.Join(' ', line.Split((char[])[' ', '\t'], StringSplitOptions.RemoveEmptyEntries)))
            .Select(line => line.Split(' ', 2) is [var owner, var rest] ? $"{owner.ToLowerInvariant()} {rest}" : line)
            .ToList();
        Assert.DoesNotContain(lines, line => line[0] == ';');
        return lines.FindAll(line => !line.Contains(" ANY TSIG "));
    }

    /// <summary>Null while the server does not have the zone.</summary>
    public static uint? Serial(IPEndPoint server, string zone) =>
        Client.Ask(server, $"{zone} SOA").Answer is [var soa] ? Soa.SerialOf(soa.Data.Span).Value : null;
}
