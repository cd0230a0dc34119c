using Epsilon.Core.Scheduling;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>
/// Finds out when every signer can use a new key. An HSM may take a while to pass one on to its peers. It is updated in
/// the zone's turn, which waits only for the first try.
/// </summary>
internal sealed class SignerEvidence(ZoneServices services, CancellationToken stopping)
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(2);

    private readonly HashSet<ZoneKey> _tried = [];
    private Task<List<Proof>>? _asking;
    private long _asked;

    /// <summary>The nodes that lacked a key when they were last asked.</summary>
    public IReadOnlyList<string> Awaited { get; private set; } = [];

    /// <summary>How soon to update it again. Null while nothing is awaited.</summary>
    public TimeSpan? UntilNext(ZoneView zone) => UnprovedOf(zone) is not [_, ..] keys ? null
        : keys.TrueForAll(_tried.Contains) ? Pause
        : TimeSpan.Zero;

    /// <summary>Returns the keys that have been proved since the last call, to be stored.</summary>
    public StatusProposal? Update(ZoneView zone)
    {
        var keys = UnprovedOf(zone);
        if (keys.Count == 0)
        {
            (_asking, Awaited) = (null, []);
            _tried.Clear();
            return null;
        }

        if (Collect(keys) is not { } proofs)
            return null;
        (_asking, _asked) = (null, services.Time.GetTimestamp());
        Awaited = [.. proofs.SelectMany(proof => proof.Lacking).Distinct()];
        var book = zone.Book.Change(
            key => key.AwaitsProof && proofs.Exists(proof => proof.Key.Equals(key.Key) && proof.Lacking.Count == 0),
            key => key with { AwaitsProof = false });
        return book == zone.Book ? null : new StatusProposal(book);
    }

    private static List<ZoneKey> UnprovedOf(ZoneView zone) =>
        KeySteps.IsSigning(zone) ? [.. zone.Book.Keys.Where(key => key.AwaitsProof).Select(key => key.Key)] : [];

    private List<Proof>? Collect(List<ZoneKey> keys)
    {
        if (keys.FindAll(_tried.Add) is [_, ..] untried)
            return Ask(untried);
        if (_asking is { IsCompleted: true } done)
            return done.IsCompletedSuccessfully ? done.Result : [];
        if (_asking is null && services.Time.GetElapsedTime(_asked) >= Pause)
            _asking = services.Lanes.RunAsync(Lane.Network, () => Ask(keys), stopping);
        return null;
    }

    /// <summary>A signer that lacks one key would most likely keep each of the others waiting too.</summary>
    private List<Proof> Ask(List<ZoneKey> keys)
    {
        List<Proof> proofs = [];
        foreach (var same in keys.GroupBy(key => key.Store))
        {
            foreach (var key in same)
            {
                proofs.Add(new(key, services.Signers.Unproved(key, stopping)));
                if (proofs[^1].Lacking.Count > 0)
                    break;
            }
        }

        return proofs;
    }

    private sealed record Proof(ZoneKey Key, IReadOnlyList<string> Lacking);
}
