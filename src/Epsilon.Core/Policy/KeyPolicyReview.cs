using Epsilon.Dnssec;

namespace Epsilon.Core.Policy;

/// <summary>Finds the rollovers that a change of policy asks for, and that the zone's keys cannot make.</summary>
internal static class KeyPolicyReview
{
    /// <param name="book">That of a zone which is signed here, or may be again.</param>
    public static IEnumerable<string> FaultsIn(KeyBook book, ZonePolicy old, ZonePolicy policy)
    {
        var held = book.WithGoal(KeyRole.KeySigning)?.Key.Cipher ?? book.Sets!.Dnskey.Current.Signers[0].Cipher;
        var (isOffline, isShared) = (policy.KskStore == ZoneKey.OfflineStore, book.Keys.Exists(KeyGoals.IsShared));
        var goesOffline = isOffline && old.KskStore != ZoneKey.OfflineStore;
        var isAskedAnew = policy.Algorithm != old.Algorithm || !old.IsStored(PolicySettings.Algorithm) || goesOffline;
        if (isAskedAnew && policy.IsStored(PolicySettings.Algorithm) && policy.Algorithm is { } wanted
            && wanted != held)
        {
            if (OptIn.AliasOf(wanted).HasValue != OptIn.AliasOf(held).HasValue)
                yield return $"No rollover leads from {held} to {wanted}, as one is for Opt-In (RFC 4956 3).";
            else if (isOffline)
                yield return $"Its KSK is offline, and cannot roll to {wanted}. Do that with a KSK in a key store.";
            else if (isShared)
                yield return $"Its other signers cannot follow a rollover to {wanted}. Remove their keys first.";
        }

        if (goesOffline && isShared)
            yield return "A zone that is shared with another signer cannot have an offline KSK.";
        if (isOffline && policy.StandbyKskStore is not null)
            yield return "A zone with an offline KSK can have no standby KSK. Unset standby-ksk-store.";
    }
}
