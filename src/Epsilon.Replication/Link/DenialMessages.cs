using Epsilon.Answering;
using Epsilon.Dnssec;

namespace Epsilon.Replication;

/// <summary>From an edge to the signers, who answer with <see cref="DenialsSigned"/>.</summary>
public sealed record SignDenials(long Batch, IReadOnlyList<DenialRequest> Requests)
{
    /// <summary>
    /// By this process's clock, when signers stop work on it. An asker that gives up and sends more needs one, or a
    /// slow signer's mailbox would grow until nothing came out of it in time.
    /// </summary>
    public DateTimeOffset? Deadline { get; init; }

    /// <summary>Tells one edge from another, so that signers can serve them in turn.</summary>
    public string Source { get; init; } = "";

    /// <summary>Whether no query waits for it, so that it is signed only in the key store's idle time.</summary>
    internal bool IsBackground { get; init; }

    /// <summary>Within a node, whether each signature is verified, since every edge may come to serve it.</summary>
    internal bool IsShared { get; init; }

    public bool IsOverdue(DateTimeOffset now) => now >= Deadline;
}

/// <param name="Records">One for each request, in order; null where the signer could not or would not sign.</param>
public sealed record DenialsSigned(long Batch, IReadOnlyList<OnDemandSignature?> Records);
