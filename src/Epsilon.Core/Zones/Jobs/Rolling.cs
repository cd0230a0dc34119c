using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>
/// Carries out the steps that <see cref="Rollover"/> decides on. Each is one event, with the version that it calls for,
/// so a crash leaves the keys and the zone in step.
/// </summary>
internal static class Rolling
{
    public static void Schedule(Ledger ledger)
    {
        var due = !IsSigning(ledger) ? null
            : ledger.Book.Find(KeyRole.ZoneSigning, KeyState.Retiring) is not null ? ledger.Now
            : RolloverOf(ledger).NextDue(ledger.Now);
        var hold = ledger.Agenda.HoldOnKeySteps(() => IsSigning(ledger) ? LongestWait(ledger) : TimeSpan.Zero);
        ledger.Agenda.KeyStep = hold > TimeSpan.Zero && due < ledger.Now + hold ? ledger.Now + hold : due;
    }

    public static void RunIfDue(Ledger ledger)
    {
        Schedule(ledger);
        if (!(ledger.Agenda.KeyStep <= ledger.Now))
            return;

        while (TryStep(ledger))
            Schedule(ledger);
        Schedule(ledger);
    }

    public static void AddSuccessor(KeyRole role, Ledger ledger)
    {
        var (book, cancellation) = (ledger.Book, ledger.Workspace.Cancellation);
        var cipher = book.Find(role, KeyState.Active)!.Key.Cipher;
        var taken = TagsInZone(ledger).Union(book.Keys.Select(key => key.Key.Tag));
        var made = ledger.Services.Signers.CreateKey(ledger.Origin, role, cipher, [.. taken], cancellation);
        ledger.CommitStatus(book.Add(new ManagedKey(made, role, KeyState.New, ledger.Now)));
    }

    private static bool IsSigning(Ledger ledger) =>
        ledger.State.IsSignedHere && ledger.Serving?.Number == ledger.State.Version;

    private static Rollover RolloverOf(Ledger ledger) =>
        new(ledger.Book, ledger.Services.Settings.Keys, ledger.ServedSince!.Value);

    private static IEnumerable<ushort> TagsInZone(Ledger ledger) =>
        ledger.Data!.Apex.Find(RecordType.DNSKEY).ToRecords(ledger.Origin).Select(key => new Dnskey(key.Data.Span).Tag);

    private static bool TryStep(Ledger ledger)
    {
        var isResigned = ledger.Book.Find(KeyRole.ZoneSigning, KeyState.Retiring) is not null
            && Renewing.Resign(ledger);
        KeyBook? Next() => RolloverOf(ledger).Step(ledger.Now, CacheTimesOf(ledger), isResigned);
        var book = Next();

        // The parent may have gone back to the old DS since it was last asked, and a removal cannot be undone.
        if (book is not null && book.ToZoneKeys()!.KeySigners.Count < ledger.State.Keys!.KeySigners.Count)
        {
            ParentWatch.Look(ledger);
            book = Next();
        }

        if (book is not null)
            Commit(book, ledger);
        else if (RolloverOf(ledger).NeedsSuccessor(ledger.Now) is { } role)
            AddSuccessor(role, ledger);
        else
            return false;
        return true;
    }

    private static TimeSpan LongestWait(Ledger ledger)
    {
        var (policy, (keys, data)) = (ledger.Services.Settings.Keys, CacheTimesOf(ledger));
        var parent = ledger.Book.Parent.Served.Select(set => set.Ttl).Append(policy.ParentDsTtl);
        return policy.Propagation + parent.Append(keys).Append(data).Max();
    }

    private static CacheTimes CacheTimesOf(Ledger ledger)
    {
        TimeSpan Longer(uint ttl, long? until) =>
            TimeSpan.FromMilliseconds(Math.Max(ttl * 1000L, (until ?? 0) - ledger.Now.ToStored()));

        var (zone, note) = (ledger.Data!, ledger.State.Note);
        return new CacheTimes(
            Longer(zone.Apex.Find(RecordType.DNSKEY).Ttl, note?.KeysCachedUntil),
            Longer(CommitInfo.LongestSignedTtl(zone, ledger.Now), note?.DataCachedUntil));
    }

    /// <summary>Commits a book in which keys have moved, with the version that it calls for.</summary>
    public static void Commit(KeyBook book, Ledger ledger)
    {
        var (services, cancellation) = (ledger.Services, ledger.Workspace.Cancellation);
        var (before, after) = (ledger.State.Keys!, book.ToZoneKeys()!);
        var changes = after.ChangesAt(
            ledger.Data!, services.Settings.Policy.DnskeyTtl, endsSignal: before.SignalsParent && !after.SignalsParent);
        var moved = book.Keys.Where((key, i) => key.State != ledger.Book.Keys[i].State).ToList();
        var action = string.Join(", ", moved.Select(key => $"{key.Role.ToText()} {key.Key.Tag} {key.State.ToText()}"));
        if (!changes.Records.Any() && before.Zsk.Equals(after.Zsk) && before.KeySigners.SequenceEqual(after.KeySigners))
        {
            ledger.CommitStatus(book);
        }
        else
        {
            var signer = new ChangeSigner(after, services.Settings.Policy, services.Signers, services.Time);
            ledger.CommitChanges(
                signer.Sign(ledger.Data!, ledger.State.Mode!.Value, changes, cancellation),
                CommitInfo.Chore(action, ledger.State) with { Book = book });
            if (ledger.Serving is not null)
                ledger.Publish();
        }

        moved.ForEach(key => services.Observer.KeyMoved(ledger.Origin, key));
    }
}
