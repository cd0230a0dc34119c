using System.Net;

namespace Epsilon.Tests.Harness;

/// <summary>An <c>epsilon serve</c> that has said that it serves.</summary>
internal sealed class Server(Daemon process)
{
    public Daemon Process => process;

    public IReadOnlyList<IPEndPoint> Endpoints { get; } =
        [.. process.WaitFor("Serving ").Split(" on ")[1].TrimEnd('.').Split(", ").Select(IPEndPoint.Parse)];

    public IPEndPoint Endpoint => Endpoints[0];

    /// <summary>Standard error so far.</summary>
    public string Log => process.Stderr;

    /// <summary>The DS that was printed for the zone's parent.</summary>
    public ResourceRecord Ds(string origin) =>
        ResourceRecord.Parse(process.WaitForResult($"{Name.Parse(origin)}\t"));

    /// <inheritdoc cref="Client.Ask"/>
    public Reply Ask(string question) => Client.Ask(Endpoint, question);

    public string Serial(string origin) =>
        Rdata.Format(RecordType.SOA, Assert.Single(Ask($"{origin} SOA").Answer).Data.Span).Split(' ')[2];

    public void Reload()
    {
        process.Send(Signal.Hangup);
        process.WaitFor("Reload finished.");
    }

    public ToolResult Stop(Signal signal = Signal.Terminate)
    {
        process.Send(signal);
        return process.WaitForExit();
    }
}
