using Epsilon.Answering;
using Epsilon.Dnssec;

namespace Epsilon.Replication;

/// <summary>From an edge to the signers, who answer with <see cref="DenialsSigned"/>.</summary>
public sealed record SignDenials(long Batch, IReadOnlyList<DenialRequest> Requests);

/// <param name="Records">One for each request, in order; null where the signer could not or would not sign.</param>
public sealed record DenialsSigned(long Batch, IReadOnlyList<OnDemandSignature?> Records);
