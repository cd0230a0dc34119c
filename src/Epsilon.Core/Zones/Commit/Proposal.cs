using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// What a decision wants to change. The <see cref="CommitPipeline"/> carries it out, or refuses it whole.
/// </summary>
internal abstract record Proposal
{
    public static readonly Proposal None = new NoProposal();

    /// <summary>The keys that reach a new state with it, for the log.</summary>
    public IReadOnlyList<ManagedKey> MovedKeys { get; init; } = [];

    private sealed record NoProposal : Proposal;
}

/// <summary>
/// Records to delete and add. The pipeline adds what the mode calls for: a serial, a chain and signatures.
/// </summary>
internal sealed record ChangeProposal(Changeset Changes, CommitInfo Info) : Proposal;

/// <summary>RRsets whose signatures are to be replaced.</summary>
internal sealed record RenewalProposal(IReadOnlyList<RRsetId> RRsets, CommitInfo Info) : Proposal
{
    /// <summary>Set if the version gives the apex its NSEC, and so the zone another standby.</summary>
    public Standby? NewStandby { get; init; }
}

/// <summary>A whole zone in place of the last. The pipeline makes its keys if it has none, and signs it.</summary>
/// <param name="Zone">Without signatures, or else presigned and checked as such.</param>
/// <param name="Algorithm">That of its keys.</param>
internal sealed record ZoneProposal(
    ZoneVersion Zone, Provenance Provenance, Standby Standby, Algorithm Algorithm, CommitInfo Info) : Proposal
{
    /// <summary>Whether it gets a ZONEMD record whatever its policy says.</summary>
    public bool AddsDigest { get; init; }

    /// <summary>A version that is not in service, and whose signatures are kept where they still hold.</summary>
    public ZoneVersion? Earlier { get; init; }
}

/// <summary>
/// A whole zone that has its signatures, such as a backup. It is stored, and then opened like any stored zone.
/// </summary>
/// <param name="Serial">A later one to give it.</param>
internal sealed record SnapshotProposal(ZoneVersion Zone, Provenance Provenance, CommitInfo Info, Serial? Serial = null)
    : Proposal
{
    /// <summary>Whether it is refused unless its keys can sign.</summary>
    public bool ProvesKeys { get; init; } = true;
}

/// <summary>What changes without a new version. While the zone is signed here, its keys sign as before.</summary>
/// <param name="Upstream">Null if it stays as it is.</param>
internal sealed record StatusProposal(KeyBook Book, Upstream? Upstream = null) : Proposal
{
    /// <summary>The one that it answers, if that must not be carried out twice.</summary>
    public Request? Request { get; init; }

    /// <summary>Null if the held version stays as it is.</summary>
    public HeldVersion? Held { get; init; }

    /// <summary>A number that its event has to be above.</summary>
    public long After { get; init; }

    /// <summary>Whether it is left to the recovery that follows to store it.</summary>
    public bool AwaitsRecovery { get; init; }
}

/// <summary>Keys for the key stores to make. Each is stored before the next is made.</summary>
internal sealed record NewKeysProposal(KeyBook Book, IReadOnlyList<WantedKey> Orders) : Proposal
{
    public Request? Request { get; init; }
}

/// <summary>A proposal, and the one that takes its place if a key cannot sign it.</summary>
internal sealed record FallbackProposal(Proposal First, Proposal Otherwise) : Proposal
{
    public void CommitWith(Action<Proposal> commit)
    {
        try
        {
            commit(First);
        }
        catch (KeyStoreException)
        {
            commit(Otherwise);
        }
    }
}

/// <summary>Removed keys whose private halves are to be destroyed.</summary>
internal sealed record PurgeProposal(IReadOnlyList<ZoneKey> Keys) : Proposal;

/// <param name="HasExpired">Whether it is a secondary zone that is still ours, so that its history stays.</param>
internal sealed record RemovalProposal(Request? Request, bool HasExpired = false) : Proposal
{
    public string Author { get; init; } = "epsilon";

    /// <inheritdoc cref="CommitInfo.Identity"/>
    public string? Identity { get; init; }

    /// <summary>Whether the zone's history stays for a while, so that the removal can be undone.</summary>
    public bool KeepsHistory { get; init; }

    /// <summary>Whether a version that was held since an earlier removal stays.</summary>
    public bool KeepsHeld { get; init; }
}
