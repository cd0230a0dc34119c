using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// Says what validators will see while a key is replaced without its help. The times hold if every edge, secondary and
/// key store keeps up.
/// </summary>
/// <param name="book">With the key given up.</param>
internal sealed class EmergencyForecast(KeyBook book, ManagedKey key, ZoneView zone)
{
    private readonly KeySets _sets = book.Sets!;
    private readonly CacheTimes _caches = CacheTtls.Of(zone);

    private string Name => $"The {key.Role.ToText()} {key.Key.Tag}";

    private TimeSpan Propagation => zone.Policy.Keys.Propagation;

    private TimeSpan KeysWait => Propagation + _caches.Keys;

    private TimeSpan DsWait => Propagation + KeyTimers.DsTtl(book, zone.Policy.Keys);

    public IEnumerable<string> Lines()
    {
        var (signsKeys, signsData) = (_sets.Dnskey.Current.Signers.Contains(key.Key), _sets.Data.Current.Has(key.Key));
        if (signsKeys)
            yield return ForKeys();
        if (_sets.Data.Current.Keys.Find(book.HasFault) is { } signer && (signsData || signsKeys))
            yield return ForData(signer);
        if (!signsKeys && !signsData)
            yield return $"{Name} signs nothing now, so validators will see no break. It goes once no cache needs it.";
        if (key.Fault == KeyFault.Compromised && _sets.Dnskey.Current.Has(key.Key))
            yield return Exposure();
    }

    private string ForKeys()
    {
        bool IsInEveryDs(ZoneKey other) => _sets.Ds.All.All(ds => ds.Keys.IsEmpty || ds.Has(other))
            && book.Parent.Trusted(zone.Now).All(ds => ds.NamesForEveryValidator(other.Data));
        if (book.WithGoal(KeyRole.KeySigning) is { CanSign: true, IsPublished: true } next && IsInEveryDs(next.Key))
            return $"The KSK {next.Key.Tag} signs the keys from now on, so validators will see no break.";
        if (_sets.Ds.All.All(ds => ds.Keys.IsEmpty) && !book.Parent.Trusted(zone.Now).Any())
            return "The parent has no DS, so a new KSK takes over now and validators will see no break.";

        var expiry = _sets.Bundle!.Expiry!.Value;
        var deadline = expiry - DsWait - Propagation;
        var request = "Give the parent every DS that `epsilon zone ds` then prints, and confirm it";
        return expiry <= zone.Now
            ? $"The signature over the keys expired at {expiry:u}, and a new KSK takes over now. {request}. Validators "
                + $"find the zone bogus until {Text(DsWait)} after the parent has changed."
            : $"{Name} cannot sign other keys, so the DNSKEY records stay as they are. Their signature lasts until "
                + $"{expiry:u}. {request}. The new KSK takes over {Text(DsWait)} later. " + (deadline > zone.Now
                    ? $"If the parent has the DS by {deadline:u}, validators will see no break."
                    : $"Validators may find the zone bogus from {expiry:u} until then.");
    }

    private string ForData(ZoneKey signer)
    {
        var able = book.Keys.FindAll(other =>
            other.CanSign && other.Key.Cipher == signer.Cipher && _sets.Dnskey.Current.Has(other.Key));
        var known = able.Where(other => _sets.Dnskey.All.All(set => set.Has(other.Key)))
            .OrderBy(other => (other.Role == KeyRole.ZoneSigning, other.Goal == KeyGoal.Active)).LastOrDefault();
        var gone = zone.Now + Propagation + _caches.Data;
        if (!_sets.Dnskey.All.Any(set => set.Ciphers.Contains(signer.Cipher)))
            return $"No key of {signer.Cipher} is published, so validators will see no break.";
        if (known is { Role: KeyRole.KeySigning } or { AwaitsSharing: true } && book.Keys.Exists(KeyGoals.IsShared))
        {
            return $"The {known.Role.ToText()} {known.Key.Tag} signs the data from now on. Have the other signers "
                + "publish it at once. Validators that hold their DNSKEY records without it find new signatures bogus.";
        }

        if (known is not null)
        {
            return $"The {known.Role.ToText()} {known.Key.Tag} signs the data from now on, so validators will see no "
                + "break. " + (known.Role == KeyRole.KeySigning && _sets.Bundle is null
                    ? $"A new ZSK takes over at about {zone.Now + KeysWait:u}, and the key {signer.Tag} leaves "
                        + $"the zone at about {gone:u}."
                    : $"The key {signer.Tag} leaves the zone no sooner than {gone:u}.");
        }

        var stale = "Validators that hold the present DNSKEY records then find new signatures bogus";
        return able.Count > 0
            ? $"The key {able[^1].Key.Tag} signs the data from now on. {stale}, until {zone.Now + KeysWait:u}."
            : "No other published key can sign the data. Stored answers stay valid, but changes and denials on demand "
                + "fail until " + (book.FollowsResponse
                    ? "a response to a new `epsilon key ksr` is imported"
                    : "the new keys are published")
                + $". {stale}, for {Text(KeysWait)}.";
    }

    /// <summary>RFC 6781 4.2: the thief can replay the old DNSKEY RRset.</summary>
    private string Exposure()
    {
        var signatures = zone.Data!.Apex.SignaturesOf(RecordType.DNSKEY).ToRecords(zone.Origin);
        var latest = zone.Now + zone.Policy.Signatures.Validity;
        var expiry = signatures.Max(signature => new Rrsig(signature.Data.Span).Expiration(zone.Now));
        return key.Role == KeyRole.KeySigning
            ? $"Whoever has the key can forge answers until {Text(DsWait)} after the parent has dropped its DS."
            : "Whoever has the key can forge answers until the last signature over DNSKEY records with it has expired, "
                + $"some time after {(expiry > latest ? expiry : latest):u}. A KSK rollover ends that sooner.";
    }

    private static string Text(TimeSpan span) =>
        Settings.Values.ToText(TimeSpan.FromSeconds(Math.Ceiling(span.TotalSeconds)));
}
