using System.Globalization;
using System.Net;

namespace Epsilon.Tests.Cluster;

/// <summary>An <c>epsilon serve</c> that keeps its ports and its data folder from one start to the next.</summary>
internal abstract class Node(Site site, Transcript transcript, string name, IPAddress address)
{
    private Daemon? _process;

    public string Name => name;

    public IPEndPoint Http { get; } = FreeEndpoint(address);

    /// <summary>What comes after <c>serve</c> at the next start, besides the data folder and the ports.</summary>
    public List<string> Arguments { get; } = [];

    /// <summary>What comes before the program.</summary>
    public IReadOnlyList<string> Launcher { get; init; } = [];

    public string Program { get; set; } = Site.Program;

    public Daemon Process => _process ?? throw new InvalidOperationException($"{name} was never started.");

    public bool IsRunning => _process is { HasExited: false };

    public bool IsReady => new HttpCall("GET /readyz") { Patience = TimeSpan.FromSeconds(2) }.SendTo(Http).IsOk;

    protected abstract string[] Ports { get; }

    public void Start()
    {
        transcript.Note("test", $"Starting {name}.");
        string[] words =
            [.. Launcher, Program, "serve", "--data", name, "--http", $"{Http}", .. Ports, .. Arguments];
        _process = site.Start(words[0], words[1..]);
        _process.Wrote += line => transcript.Note(name, line);
    }

    public void WaitUntilReady() => transcript.WaitUntil($"{name} is ready", () =>
    {
        transcript.Check(IsRunning, $"{name} has ended.");
        return IsReady;
    });

    public void Send(Signal signal)
    {
        transcript.Note("test", $"Signal {signal} to {name}.");
        Process.Send(signal);
    }

    public void Kill()
    {
        Send(Signal.Kill);
        Process.WaitForExit();
    }

    /// <summary>Asserts that it ends in good order.</summary>
    public void Stop()
    {
        Send(Signal.Terminate);
        Process.WaitForExit().Succeeded();
    }

    /// <param name="field">Of /proc/PID/status, such as VmHWM.</param>
    public long Mebibytes(string field) => long.Parse(
        File.ReadLines($"/proc/{Process.Id}/status").Select(line => line.Split(':'))
            .Single(parts => parts[0] == field)[1].Replace("kB", ""),
        CultureInfo.InvariantCulture) / 1024;

    public override string ToString() => name;

    protected static IPEndPoint FreeEndpoint(IPAddress address) => new(address, Loopback.FreeEndpoint().Port);
}

internal sealed class CoreNode(Site site, Transcript transcript, string name, IPAddress address)
    : Node(site, transcript, name, address)
{
    public IPEndPoint Remoting { get; } = FreeEndpoint(address);

    public IPEndPoint Link { get; } = FreeEndpoint(address);

    protected override string[] Ports => ["--node", $"{Remoting}", "--link", $"{Link}"];

    /// <inheritdoc cref="HttpCall"/>
    public HttpAnswer Call(string line, string? body = null) => new HttpCall(line, body).SendTo(Http);
}

internal sealed class EdgeNode(Site site, Transcript transcript, string name)
    : Node(site, transcript, name, IPAddress.Loopback)
{
    public IPEndPoint Dns { get; } = Loopback.FreeEndpoint();

    protected override string[] Ports => ["--listen", $"{Dns}"];

    /// <inheritdoc cref="Client.Ask"/>
    public Reply Ask(string question) => Client.Ask(Dns, question);

    /// <summary>Null while it does not serve the zone.</summary>
    public uint? Serial(string origin) =>
        Ask($"{origin} SOA").Answer is [var soa] ? ZoneContent.SerialOf(soa) : null;
}
