using Epsilon.Answering;
using Epsilon.Dnssec;

namespace Epsilon.Replication;

/// <summary>
/// Takes a batch from peer to peer until all of it is signed, since each may lack a key or a version, or have a
/// wrong clock.
/// </summary>
internal static class HedgedDenials
{
    /// <summary>It never fails: what nobody signed by the deadline is null.</summary>
    public static async Task<DenialsSigned> SignAsync<TPeer>(
        this HedgedCall<TPeer> call,
        IReadOnlyList<TPeer> peers,
        SignDenials batch,
        TimeSpan timeout,
        Func<TPeer, SignDenials, CancellationToken, Task<DenialsSigned>> sign,
        CancellationToken deadline)
        where TPeer : notnull
    {
        var records = new OnDemandSignature?[batch.Requests.Count];
        try
        {
            if (peers.Count > 0 && records.Length > 0)
                await call.AskAsync(peers, subject: "", timeout, FillAsync, deadline).ConfigureAwait(false);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // Why a peer is away is logged by those who watch it. Here it only costs signatures.
        }

        return new DenialsSigned(batch.Batch, [.. records]);

        async Task<bool> FillAsync(TPeer peer, CancellationToken cancellation)
        {
            var gaps = Enumerable.Range(0, records.Length).Where(i => records[i] is null).ToList();
            var rest = batch with { Requests = gaps.ConvertAll(i => batch.Requests[i]) };
            var signed = await sign(peer, rest, cancellation).ConfigureAwait(false);
            foreach (var (i, record) in gaps.Zip(signed.Records))
                records[i] ??= record?.IsValidAt(call.Now) == true ? record : null;
            return records.Contains(null) && !batch.IsOverdue(call.Now)
                ? throw new IOException($"{peer} did not sign the whole batch.")
                : true;
        }
    }
}
