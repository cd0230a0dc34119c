using Epsilon.Core.Signers;
using Epsilon.Dnssec;

namespace Epsilon.Core.Policy;

/// <summary>Checks that the signers have the key stores that a change of policies names.</summary>
internal static class StoreReview
{
    private static readonly PolicySetting[] Settings =
        [PolicySettings.KskStore, PolicySettings.ZskStore, PolicySettings.StandbyKskStore];

    /// <summary>Only the edits count, so that a signer which is stopped keeps no other setting from changing.</summary>
    public static void Run(IEnumerable<PolicyEdit> edits, IReadOnlyList<SignerMember> signers, PolicyReview review)
    {
        foreach (var edit in edits.Where(NamesStore))
        {
            var subject = edit.Kind == ScopeKind.Template ? $"The template {edit.Subject}" : edit.Subject;
            var lacking = signers.Where(signer => !signer.Stores.Contains(edit.Value)).ToList();
            if (lacking.Count == signers.Count)
            {
                var known = signers.SelectMany(signer => signer.Stores).Union([ZoneKey.DefaultStore]);
                review.Errors.Add($"{subject}: {edit.Name}: No signer has a key store {edit.Value}. Choose from "
                    + $"{string.Join(", ", known.Order(StringComparer.Ordinal))}, or start the signers with "
                    + $"--key-store {edit.Value}=URI.");
            }
            else if (lacking.Count > 0)
            {
                review.Warnings.Add($"{subject}: {edit.Name}: The key store {edit.Value} is missing at "
                    + $"{string.Join(", ", lacking.Select(signer => signer.Name))}. A rollover waits until every "
                    + "signer has it.");
            }
        }
    }

    private static bool NamesStore(PolicyEdit edit) =>
        edit is { HasValue: true, Value: not (ZoneKey.DefaultStore or ZoneKey.OfflineStore or "none") }
        && Array.Exists(Settings, setting => setting.Name == edit.Name);
}
