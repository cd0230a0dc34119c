using Epsilon.Core.Policy;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Health;

/// <summary>What a zone's book says of its health.</summary>
internal static class KeyHealth
{
    /// <summary>A signer that restarts is no reason for a warning.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    /// <summary>The reason for a warning, or null.</summary>
    public static string? Of(ZoneState state, ZonePolicy policy, DateTimeOffset now) =>
        state is { IsSignedHere: true, Book: { } book }
            ? Fault(book) ?? Offline(book, policy, now) ?? Unproved(book, now)
            : null;

    /// <summary>It is a month under the default settings, which leaves time to call a key ceremony.</summary>
    private static TimeSpan OfflineNotice(ZonePolicy policy) => 3 * policy.Signatures.RenewBefore;

    private static string? Fault(KeyBook book) =>
        book.IsFrozen
            ? $"Its KSK was given up, and the signature over its keys expires at {book.Sets!.Bundle!.Expiry:u}. "
                + "Give the parent what `epsilon zone ds` prints."
        : book.Sets!.Data.Current.Keys.Find(book.HasFault) is { } signer
            ? $"Its key {signer.Tag} was given up, and no other can sign its data yet."
        : book.Keys.Find(key => key.Fault == KeyFault.Compromised
            && book.Sets.Ds.All.Any(set => set.Since is null && set.Has(key.Key))) is { } stolen
            ? $"The parent may still have the DS of the compromised key {stolen.Key.Tag}. Give it what "
                + "`epsilon zone ds` prints."
        : null;

    private static string? Offline(KeyBook book, ZonePolicy policy, DateTimeOffset now)
    {
        const string Remedy = "Run `epsilon key ksr`, have that signed, and import the response.";
        if (ResponseReview.EndOf(book) is not { } end)
            return policy.KskStore == ZoneKey.OfflineStore ? $"Its KSK is not offline yet. {Remedy}" : null;
        if (end - now < OfflineNotice(policy))
            return $"The signatures of its offline KSK run out at {end:u}. {Remedy}";

        var next = book.Response.Find(bundle => bundle.From > book.Sets!.Bundle?.From);
        return book.FollowsResponse && next?.From + policy.Keys.Propagation + Patience < now
            ? $"Its keys of {next!.From:u} are held back, and those before expire at {book.Sets!.Bundle!.Expiry:u}. "
                + "See `epsilon key list`."
            : null;
    }

    private static string? Unproved(KeyBook book, DateTimeOffset now) =>
        book.Keys.Find(key => key.AwaitsProof && now - key.Since > Patience) is { } waiting
            ? $"Not every signer can use its new key {waiting.Key.Tag}. `epsilon key list` names them."
            : null;
}
