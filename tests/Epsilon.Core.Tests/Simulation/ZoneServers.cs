using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>
/// The servers of the zone: the core's own edge, an edge that can be cut off, and a secondary that nobody watches and
/// that takes nearly the whole propagation delay.
/// </summary>
internal sealed class ZoneServers(World world)
{
    public static readonly TimeSpan Expire = TimeSpan.FromDays(7);

    private readonly SortedDictionary<string, Version> _held = [];
    private Version _latest = Version.None;
    private int _outages, _published;

    public bool HasEdge { get; } = world.Dice.Chance(70);

    /// <summary>Set while the edge is cut off and answers, to when that ends.</summary>
    public DateTimeOffset? EdgeAnswersUntil { get; private set; }

    public bool IsEdgeCutOff { get; private set; }

    public long EdgeVersion => _held.GetValueOrDefault("edge", Version.None).Number;

    /// <summary>The CDS records of each server that has some.</summary>
    public List<List<ResourceRecord>> Signals =>
        [.. _held.Values.Select(version => version.Cds).Where(records => records.Count > 0)];

    /// <param name="zone">Null once it is removed. The secondary then goes on until it expires.</param>
    public void Publish(ServedZone? zone)
    {
        _latest = zone is null ? Version.None : VersionOf(zone);
        Give("core", _latest);
        if (HasEdge && !IsEdgeCutOff)
            Give("edge", _latest);
        var number = ++_published;
        if (zone is not null)
            Notify();
        else
            world.Agenda.After(Expire, () => ExpireSecondary(number));
    }

    /// <summary>The secondary cannot fetch from a core that is down.</summary>
    public void DropTransfers() => _outages++;

    public void Notify()
    {
        var (version, outages) = (_latest, _outages);
        world.Agenda.After(world.Propagation - TimeSpan.FromSeconds(1), () =>
        {
            if (outages == _outages && version != Version.None)
                Give("secondary", version);
        });
    }

    public void CutOffEdge(TimeSpan length)
    {
        (IsEdgeCutOff, EdgeAnswersUntil) = (true, world.Now + (length < Expire ? length : Expire));
        if (length > Expire)
            world.Agenda.After(Expire, () => End("expires", Version.None, isCutOff: true));
        world.Agenda.After(length, () => End("is back", _latest, isCutOff: false));

        void End(string how, Version version, bool isCutOff)
        {
            world.Note($"the edge {how}");
            (IsEdgeCutOff, EdgeAnswersUntil) = (isCutOff, null);
            Give("edge", version);
            world.Core.Upkeep();
        }
    }

    private void ExpireSecondary(int lastPublished)
    {
        if (lastPublished == _published)
            Give("secondary", Version.None);
    }

    private void Give(string server, Version version)
    {
        _held[server] = version;
        world.Oracle.Serve(server, version.Answers);
    }

    private Version VersionOf(ServedZone zone)
    {
        List<ResourceRecord> records = [.. zone.Data.Records()];
        var answers = Answer.OfZone(records);
        if (zone.Mode.SignsOnDemand() && !zone.Keys!.DataSigners.Any(world.Stores.Lost.Contains))
        {
            var id = new RRsetId(Name.Parse("missing.t."), RecordType.NSEC);
            var denial = OnDemandSignature.For(
                id, zone.Data, zone.Mode, zone.Keys, world.Policy.Current.Signatures, world.Now, KeyPool.Sign)!;
            var signatures = denial.OtherRrsigs.Prepend(denial.Rrsig.ToArray())
                .Select(data => new ResourceRecord(id.Owner, RecordType.RRSIG, denial.Ttl, data));
            answers.Add(Answer.OnDemand(signatures, denial.Ttl));
        }

        return new(zone.Number, answers, records.FindAll(record => record.Type == RecordType.CDS));
    }

    private sealed record Version(long Number, List<Answer> Answers, List<ResourceRecord> Cds)
    {
        public static readonly Version None = new(0, [], []);
    }
}
