using Epsilon.Answering;
using Epsilon.Core.Clustering;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>What kind of failure a command had. The numbers pass between nodes.</summary>
public enum Trouble
{
    /// <summary>The input is at fault. Nothing changed.</summary>
    Refused = 0,

    /// <summary>The zone is not as the request expected. Nothing changed.</summary>
    Conflict = 1,
    NoSuchZone = 2,

    /// <summary>The key store or the storage failed.</summary>
    Unavailable = 3,

    /// <summary>The zone's actor was lost on the way, and the command may or may not have been applied.</summary>
    Interrupted = 4,

    /// <summary>Whoever asked lacks the right. Nothing changed.</summary>
    Forbidden = 5,

    /// <summary>A name's records are not those that the request expected. Nothing changed.</summary>
    PreconditionFailed = 12,
}

/// <param name="Serving">The version in service afterwards, which is the old one if the command failed.</param>
/// <param name="Diagnostics">What was found in the input.</param>
/// <param name="Failure">Why the command failed, if it did.</param>
public sealed record ZoneReport(ServedZone? Serving, Diagnostics Diagnostics, string? Failure = null) : IPeerMessage
{
    public Trouble Trouble { get; init; }

    /// <summary>The code of an update that failed by the rules of RFC 2136.</summary>
    internal Rcode? Rcode { get; init; }

    /// <summary>Whether it failed for want of room on this node's disk. Other nodes are not told.</summary>
    internal bool LacksRoom { get; init; }

    /// <summary>For a <see cref="KeyCommand"/>.</summary>
    public KeyView? Keys { get; init; }

    /// <summary>The serial that a <see cref="Request"/> made, or else the zone's.</summary>
    public Serial? Serial { get; init; }

    /// <summary>The zone's version afterwards, which this node's replica may have yet to reach.</summary>
    public long Version { get; init; }

    /// <summary>
    /// True if the command was committed with its audit entry, be it now or at an earlier try. False if nothing was
    /// written, and null if neither is known.
    /// </summary>
    internal bool? IsCommitted { get; init; }

    /// <summary>Set if the command held or discarded a version. <see cref="Serial"/> is then that version's.</summary>
    internal string? HeldId { get; init; }

    /// <summary>The event that a node has to know to show the zone's held version. Zero if there is none.</summary>
    internal long HeldSequence { get; init; }

    /// <summary>What a <see cref="SignZone"/> made.</summary>
    public ServedZone? Signed { get; init; }

    /// <summary>What failed after the command had been committed, which only the log is told.</summary>
    internal string? LaterFailure { get; init; }

    /// <summary>For an <see cref="IRefreshStep"/>.</summary>
    internal ZoneView? View { get; init; }

    /// <summary>For a reminder, how long the zone has nothing to do. It is infinite if it never has.</summary>
    internal TimeSpan? UntilDue { get; init; }

    public static ZoneReport Failed(Trouble trouble, string reason) =>
        new(null, new Diagnostics(), reason) { Trouble = trouble };

    internal static ZoneReport OfFault(Exception fault) => Failed(Trouble.Unavailable, $"A fault in Epsilon: {fault}");

    /// <summary>
    /// Puts a failure that an operator can mend into words. Any other is a fault in Epsilon, and gives null.
    /// </summary>
    internal static ZoneReport? Explain(Exception error, DataFolder folder) => error switch
    {
        RefusalException refusal => Failed(refusal.Trouble, refusal.Message),
        UpdateException update => Failed(Trouble.Refused, update.Message) with { Rcode = update.Rcode },
        InvalidChangeException or HashCollisionException => Failed(Trouble.Refused, error.Message),
        KeyStoreException or FaultySignatureException => Failed(Trouble.Unavailable, error.Message),
        InvalidDataException => Failed(Trouble.Unavailable, $"What is stored is damaged. {error.Message} "
            + "Load the zone from its file again, or restore it; its keys are kept."),
        _ when DataFolder.IsStorageFault(error) =>
            Failed(Trouble.Unavailable, StorageException.Wrap(error, folder.Root).Message) with
            {
                LacksRoom = error is DiskSpaceException,
            },
        _ => null,
    };
}

/// <param name="ServedSince">When the node of the zone's actor began to serve it, if it has.</param>
public sealed record KeyView(KeyBook Book, DateTimeOffset? ServedSince)
{
    /// <summary>What a step is waiting for, as phrases such as "the edge NAME".</summary>
    internal IReadOnlyList<string> Awaited { get; init; } = [];

    /// <summary>The nodes that have yet to prove a new key.</summary>
    internal IReadOnlyList<string> AwaitedSigners { get; init; } = [];
}
