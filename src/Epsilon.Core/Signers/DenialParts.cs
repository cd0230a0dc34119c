using Epsilon.Dnssec;
using Epsilon.Replication;

namespace Epsilon.Core.Signers;

/// <summary>Puts together the answer to a batch whose requests went different ways.</summary>
internal static class DenialParts
{
    /// <param name="parts">For each part, the places in the batch of its requests, and its answer.</param>
    public static async Task<DenialsSigned> MergeAsync(
        SignDenials batch, List<(List<int> Places, Task<DenialsSigned> Answer)> parts)
    {
        await ((Task)Task.WhenAll(parts.Select(part => part.Answer)))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var records = new OnDemandSignature?[batch.Requests.Count];
        foreach (var (places, answer) in parts.Where(part => part.Answer.IsCompletedSuccessfully))
        {
            foreach (var (place, record) in places.Zip(answer.Result.Records))
                records[place] = record;
        }

        return new DenialsSigned(batch.Batch, records);
    }
}
