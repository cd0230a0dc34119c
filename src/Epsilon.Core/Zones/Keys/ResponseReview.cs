using System.Collections.Immutable;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Decides whether a zone can live on a response whose signatures are sound.</summary>
internal sealed class ResponseReview(KeyBook book, DateTimeOffset now, bool force)
{
    private const string AskAgain = "Make a new request with `epsilon key ksr`.";

    /// <summary>Until when the zone has signed keys that it can use. Null if it has no response.</summary>
    public static DateTimeOffset? EndOf(KeyBook book) => book.Response
        .SkipWhile(bundle => bundle.From < book.Sets?.Bundle?.From)
        .TakeWhile(bundle => ZsksOf(bundle, book).Any())
        .Append(book.FollowsResponse ? book.Sets!.Bundle : null).Max(bundle => bundle?.Expiry);

    /// <summary>The book with the response and its KSKs.</summary>
    /// <exception cref="RefusalException">It would make the zone bogus.</exception>
    public KeyBook Take(ImmutableList<KeyBundle> response, Diagnostics diagnostics)
    {
        var bundles = response.RemoveAll(bundle => !(bundle.Expiry > now));
        if (bundles.IsEmpty)
            throw Refusal($"Its signatures have expired. {AskAgain}");

        var next = bundles.SelectMany(bundle => bundle.Records).Where(record => record.Type == RecordType.DNSKEY)
            .Aggregate(book, WithKey);
        while (bundles is [var first, var second, ..] && second.From <= now && Dropped(first, next) is not null)
            bundles = bundles.RemoveAt(0);

        var kept = book.Response.FindAll(
            old => bundles[0].From > now && old.From < bundles[0].From && old.Expiry > now);
        next = next with { Response = kept.AddRange(bundles) };
        RequireHandovers(next, diagnostics);
        if (EndOf(book) is { } end && end > bundles[^1].Expiry && !force)
        {
            throw Refusal(
                $"It ends sooner than the one in use, which lasts until {end:u}. If that is meant, give --force.");
        }

        bool IsPublishedBy(ManagedKey key) => next.Response.Exists(bundle => next.SetOf(bundle.Records).Has(key.Key));
        return next.Change(
            key => key is { Goal: KeyGoal.Planned, Role: KeyRole.KeySigning } && !IsPublishedBy(key),
            key => key with { Goal = KeyGoal.Removed }) with
        {
            Sets = next.Sets! with { Changed = now },
        };
    }

    private static RefusalException Refusal(string reason) => new($"The response was not imported. {reason}");

    private static IEnumerable<ZoneKey> ZsksOf(KeyBundle bundle, KeyBook book) => book.SetOf(bundle.Records).Keys
        .Where(key => book.EntryOf(key) is { Fault: KeyFault.None, IsPurged: false, Key.IsPublicOnly: false });

    /// <summary>A key that signs the data now, and that the bundle lacks.</summary>
    private static ZoneKey? Dropped(KeyBundle bundle, KeyBook book) =>
        book.Sets!.Data.Current.Keys.Find(key => !book.HasFault(key) && !book.SetOf(bundle.Records).Has(key));

    private KeyBook WithKey(KeyBook known, ResourceRecord dnskey)
    {
        var data = new Dnskey(dnskey.Data.Span);
        var cipher = known.Sets!.Data.Current.Keys[0].Cipher;
        var zsks = known.Keys.Where(entry => entry.Role != KeyRole.KeySigning);
        if (zsks.Any(entry => entry.Key.Data.Span.SequenceEqual(dnskey.Data.Span)))
            return known;
        if (data.Flags != (ushort)KeyRole.KeySigning || !data.IsZoneKey)
            throw Refusal($"Its key {data.Tag} is no ZSK of this zone's. Is it the response to another request?");

        var key = new ZoneKey("", KeyRole.KeySigning, data.Algorithm, dnskey.Data[4..]).In(ZoneKey.OfflineStore);
        if (key.Cipher != cipher)
            throw Refusal($"Its KSK {key.Tag} is of {key.Cipher}, and the zone is signed with {cipher}.");
        if (known.HasFault(key))
            throw Refusal($"Its KSK {key.Tag} was given up as lost or compromised.");
        if (known.Keys.FindLast(entry => entry.Key.Equals(key)) is { } same)
        {
            // The zone's own KSK may have been taken to the offline machine.
            var goal = same.State == KeyState.Removed ? KeyGoal.Planned : same.Goal;
            return known.Replace(same, same with { Key = key, Goal = goal, AwaitsProof = false });
        }

        return known.Keys.Exists(entry => entry.Key.Tag == key.Tag && entry.State != KeyState.Removed)
            ? throw Refusal($"The zone has another key with the tag {key.Tag}. Use another KSK.")
            : known.Add(new ManagedKey(key, KeyRole.KeySigning, KeyState.New, now) { Goal = KeyGoal.Planned });
    }

    /// <summary>Each set of keys has to have a ZSK of the one before, or cached signatures would be bogus.</summary>
    private void RequireHandovers(KeyBook next, Diagnostics diagnostics)
    {
        var (bundles, sets) = (next.Response, next.Sets!);
        if (bundles[0].From > now && book.FollowsResponse && !(sets.Bundle!.Expiry > bundles[0].From))
            throw Refusal($"It begins at {bundles[0].From:u}, after the signatures in use have expired. {AskAgain}");
        if (Dropped(bundles[0], next) is { } dropped)
            throw Refusal($"It lacks the key {dropped.Tag}, which signs the zone now. {AskAgain}");
        if (!bundles.Exists(bundle => ZsksOf(bundle, next).Any()))
            throw Refusal($"It has no ZSK that can sign. {AskAgain}");

        foreach (var (before, after) in bundles.Zip(bundles.Skip(1)))
        {
            if (!(before.Expiry > after.From))
                throw Refusal($"It leaves the zone without signed keys from {before.Expiry:u}. {AskAgain}");
            if (!ZsksOf(before, next).Intersect(ZsksOf(after, next)).Any())
                throw Refusal($"Its keys at {after.From:u} have no ZSK of those before that can sign. {AskAgain}");
        }

        var signers = bundles.Select(bundle => next.SetOf(bundle.Records).Signers).Prepend(sets.Dnskey.Current.Signers);
        if (!sets.Ds.Current.Keys.IsEmpty
            && signers.Zip(signers.Skip(1)).Any(two => !two.First.Intersect(two.Second).Any()))
        {
            diagnostics.Warning(default, "The response has a KSK that does not sign beside the one before. It takes "
                + "over once the parent has both DS records. Change the DS whenever `epsilon key list` asks.");
        }
    }
}
