using Epsilon.Answering;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;

namespace Epsilon.Core.Tests.Rollovers;

/// <summary>A zone under a parent with two servers, and the caches of all who ask either.</summary>
public abstract class RolloverKit : NodeKit, IDisposable
{
    private protected const KeyRole Ksk = KeyRole.KeySigning;
    private protected const KeyRole Zsk = KeyRole.ZoneSigning;
    private protected static readonly TimeSpan Hour = TimeSpan.FromHours(1);
    private protected static readonly TimeSpan Day = TimeSpan.FromDays(1);

    private KeyView? _view;

    private protected RolloverKit() =>
        Settings = Settings with { Parents = [.. Parents.Select(parent => new Scoped<Peer>(Origin, parent.Peer))] };

    private protected ParentServer[] Parents { get; } = [new(), new()];

    private protected CacheModel Caches { get; } = new() { Lag = KeyPolicy.Manual.Propagation };

    private protected KeyBook Book => _view!.Book;

    private protected DateTimeOffset Today => Time.GetUtcNow();

    private protected bool IsRolling => Book.Keys.Exists(key => key.State is not (KeyState.Active or KeyState.Removed));

    /// <summary>What the zone asks its parent for.</summary>
    private protected ResourceRecord? Cds => Served.Data.Apex.Find(RecordType.CDS).ToRecords(Origin).SingleOrDefault();

    public void Dispose()
    {
        Array.ForEach(Parents, parent => parent.Dispose());
        GC.SuppressFinalize(this);
    }

    private protected static ResourceRecord AsDs(ResourceRecord record, TimeSpan ttl) =>
        record with { Type = RecordType.DS, Ttl = (uint)ttl.TotalSeconds };

    /// <summary>Loads the zone, and returns the DS that its parent then has.</summary>
    private protected async Task<ResourceRecord> Delegate(
        string records, TimeSpan dsTtl, SigningMode mode = SigningMode.WhiteLies)
    {
        var ds = AsDs((await Load(records, mode)).Keys!.Ds(0), dsTtl);
        SetParents(ds);
        await Pass(Hour);
        return ds;
    }

    private protected void SetParents(params ResourceRecord[] ds) => Array.ForEach(Parents, parent => parent.Ds = ds);

    private protected async Task Do(ZoneCommand command)
    {
        await Succeed(command);
        await Observe();
    }

    /// <summary>Lets the zone do what is due, and shows the caches the result.</summary>
    private protected async Task Observe()
    {
        var report = await Node.Run(new OpenZone(Origin));
        Assert.True(report.Failure is null || Keys.Fault is not null, report.Failure);
        _view = (await Node.Run(new ListKeys(Origin))).Keys;
        Caches.Observe(Today, Parents.Select(parent => parent.Ds), [.. Served.Data.Records(), .. await Denials()]);
    }

    /// <summary>Stops early for a step, so that each is taken at the first moment that the zone allows.</summary>
    private protected Task Tick(TimeSpan most)
    {
        var due = _view is null || Node.Replicas[Origin]?.State is not { IsSignedHere: true } state
            ? null
            : KeySteps.EngineOf(state, Node.State.Policies.Current[Origin], _view.ServedSince ?? Today).NextDue(Today);
        Time.Advance(due > Today && due < Today + most ? due.Value - Today : most);
        return Observe();
    }

    private protected async Task Pass(TimeSpan length)
    {
        for (var end = Today + length; Today < end;)
            await Tick(end - Today < 6 * Hour ? end - Today : 6 * Hour);
    }

    private protected async Task PassUntil(Func<bool> condition)
    {
        for (var end = Today + (30 * Day); !condition(); await Tick(6 * Hour))
            Assert.True(Today < end, $"After a month the keys are {string.Join(", ", Book.Keys)}");
    }

    private async Task<IEnumerable<ResourceRecord>> Denials()
    {
        var name = Name.Parse("missing.t.");
        var batch = new SignDenials(1, [new DenialRequest(Origin, Served.Number, name, IsOneOff: true)]);
        var signed = (await Node.Core.SignAsync(batch, CancellationToken.None)).Records.OfType<OnDemandSignature>();
        Assert.True(signed.Any() || Keys.Fault is not null || !Served.Mode.SignsOnDemand(), "No denial was signed.");
        return signed.Select(denial => new ResourceRecord(name, RecordType.RRSIG, denial.Ttl, denial.Rrsig.ToArray()));
    }
}
