using System.Collections.Concurrent;
using Epsilon.Answering;
using Epsilon.Core.Tests.Review;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Rollovers;

public sealed class DigestRolloverTests : RolloverKit
{
    [Theory]
    [InlineData(SigningMode.Nsec3, false)]
    [InlineData(SigningMode.WhiteLies, true)]
    public async Task Each_version_of_a_new_ksk_or_algorithm_has_a_true_digest_and_a_hold_outlasts_them(
        SigningMode mode, bool rollsAlgorithm)
    {
        ConcurrentQueue<ServedZone> versions = [];
        await SetPolicy("zonemd=on protected=on");
        await Delegate("a TXT old", Day, mode);
        var old = Served.Keys!.Ksk;
        await Do(FileOf("a TXT new", mode).Held());
        Node.Replicas.Published += (_, version) => versions.Enqueue(version.Zone!);

        await (rollsAlgorithm ? SetPolicy("algorithm=ED25519") : Do(new RollKey(Origin, Ksk)));
        await PassUntil(() => Cds is not null);
        SetParents(AsDs(Cds!, Day));
        await PassUntil(() => !IsRolling && Cds is null);
        await Do(Holding.Publish);

        Assert.True(Serves("a.t. TXT new"));
        Assert.False(Served.Data.Apex.Find(RecordType.DNSKEY).Contains(old.Data.Span));
        Node.ServesValid(Time);
        Assert.InRange(versions.DistinctBy(zone => zone.Number).Count(), 4, int.MaxValue);
        Assert.All(versions, zone => Assert.Equal(
            (true, null), (ZoneDigest.IsVerifiable(zone.Data), ZoneDigest.FaultOf(zone.Data, null, new Workspace()))));
    }
}
