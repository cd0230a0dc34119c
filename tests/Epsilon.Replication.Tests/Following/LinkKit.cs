using Akka.TestKit;
using Akka.TestKit.Xunit2;
using Epsilon.Answering;
using Epsilon.Replication.Wire;

namespace Epsilon.Replication.Tests.Following;

/// <summary>An edge that follows a <see cref="TestSender"/>, over gRPC with mutual TLS.</summary>
public abstract class LinkKit(int senders = 1)
    : TestKit("""
        akka { loglevel = warning, stdout-loglevel = off }
        akka.test { single-expect-default = 30s, filter-leeway = 30s }
        """),
        INoImplicitSender, IAsyncLifetime
{
    private protected static readonly TimeSpan Deadline = TimeSpan.FromMilliseconds(250);

    private readonly Scratch _scratch = new();

    private protected ZoneCatalog Catalog { get; } = new();

    private protected WatchedClock Time { get; } = new();

    /// <summary>The one that the edge turned to at its start comes first.</summary>
    private protected List<TestSender> Senders { get; } = [];

    private protected EdgeLink Edge { get; private set; } = null!;

    private protected TestStream Stream { get; private set; } = null!;

    private protected string Folder => _scratch.PathOf("replicas");

    private List<Task<TestStream>> Next { get; } = [];

    public async Task InitializeAsync()
    {
        Certificates.Make(_scratch.Root, TimeSpan.FromDays(1), TimeProvider.System.GetUtcNow());
        Senders.AddRange(Enumerable.Range(0, senders).Select(_ => new TestSender(IdentityOf(isCore: true))));
        await Task.WhenAll(Senders.Select(sender => sender.StartAsync()));
        var cores = Senders.ConvertAll(sender => sender.Endpoint);
        Edge = new EdgeLink(Sys, new("edge", cores, IdentityOf(isCore: false), Folder, Deadline), Catalog, Time);
        Next.AddRange(Senders.Select(sender => sender.Accept()));
        if (await Accept() != Senders[0])
        {
            Senders.Reverse();
            Next.Reverse();
        }
    }

    public async Task DisposeAsync()
    {
        var hasFailed = Edge.Following.IsCompleted;
        await Edge.DisposeAsync();
        foreach (var sender in Senders)
            await sender.DisposeAsync();
        _scratch.Dispose();
        Assert.False(hasFailed, $"{Edge.Following.Exception}");
    }

    /// <summary>Waits for the edge's next stream, and returns the sender that got it.</summary>
    private protected async Task<TestSender> Accept()
    {
        var index = Next.IndexOf(await Task.WhenAny(Next));
        (Stream, Next[index]) = (await Next[index], Senders[index].Accept());
        return Senders[index];
    }

    /// <summary>Cuts the stream to the only sender, and returns what the edge holds when it comes again.</summary>
    private protected async Task<Holding> Reconnect()
    {
        Stream.Cut();
        await Time.Pass(TimeSpan.FromMilliseconds(500));
        await Accept();
        return Stream.Hello.Zones.Single(zone => zone.Origin.ToName().ToString() == "t.");
    }

    private protected Task<Draft> Accepts(Draft version) => Accepts(version, version.AsSnapshot());

    private protected async Task<Draft> Accepts(Draft version, params IEnumerable<FromCore> messages)
    {
        var verdict = await Stream.Offer(messages);
        Assert.Equal(("", version.Position), (verdict.Rejection, verdict.Position));
        Assert.Equal(version.Data.Serial.Value, verdict.Serial);
        version.AssertIsServedBy(Catalog);
        return version;
    }

    /// <summary>The sender and the log get the reason, and neither service nor storage changes.</summary>
    private protected async Task Rejects(string because, Draft held, params IEnumerable<FromCore> messages)
    {
        var (served, stored, verdict) = (Catalog[held.Origin], Stored(), new Holding());
        await EventFilter.Error(contains: "was rejected")
            .ExpectOneAsync(async () => verdict = await Stream.Offer(messages));

        Assert.Contains(because, verdict.Rejection);
        Assert.Equal(held.Position, verdict.Position);
        Assert.Same(served, Catalog[held.Origin]);
        held.AssertIsServedBy(Catalog);
        Assert.Equal(stored, Stored());
    }

    /// <summary>Ends when the edge has taken all that was sent, which a verdict on another zone shows.</summary>
    private protected Task Settle() => Stream.Offer(Draft.Plain(1, origin: "marker.").AsRemoval());

    private List<(string, long)> Stored() =>
        [.. Directory.GetFiles(Folder).Order().Select(path => (path, new FileInfo(path).Length))];

    private Identity IdentityOf(bool isCore) => new(_scratch.Root, isCore, Assert.Fail);
}
