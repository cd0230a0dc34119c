using System.Collections.Concurrent;

namespace Epsilon.Dnssec;

/// <summary>Whatever holds the private keys. It may be called from several threads at once.</summary>
public interface IBatchSigner
{
    /// <summary>The signature field for each of <paramref name="data"/>, in order.</summary>
    Task<IReadOnlyList<byte[]>> SignAsync(ZoneKey key, IReadOnlyList<byte[]> data, CancellationToken cancellation);
}

/// <summary>A signature that was to be stored did not verify.</summary>
public sealed class FaultySignatureException(string message) : Exception(message);

/// <summary>Has signatures made and verified in batches, a few at once, and hands them back in order.</summary>
internal static class SignaturePipeline
{
    /// <summary>Small, because denials wait behind a batch at the same signer.</summary>
    private const int BatchSize = 64;

    /// <summary>The data of each RRSIG. It blocks, and reads its input only a few batches ahead.</summary>
    public static IEnumerable<byte[]> Sign(
        IEnumerable<UnsignedRrsig> rrsigs, IBatchSigner signer, CancellationToken cancellation)
    {
        var underWay = new Queue<Task<byte[][]>>();
        var verifiers = new Verifiers();
        using var batches = Batches(rrsigs).GetEnumerator();
        while (true)
        {
            while (underWay.Count < 2 * Environment.ProcessorCount && batches.MoveNext())
                underWay.Enqueue(SignAsync(batches.Current, signer, verifiers, cancellation));
            if (!underWay.TryDequeue(out var oldest))
                break;
            foreach (var rrsig in oldest.GetAwaiter().GetResult())
                yield return rrsig;
        }

        foreach (var verifier in verifiers.SelectMany(idle => idle.Value))
            verifier.Dispose();
    }

    private static IEnumerable<List<UnsignedRrsig>> Batches(IEnumerable<UnsignedRrsig> rrsigs)
    {
        List<UnsignedRrsig> batch = [];
        foreach (var rrsig in rrsigs)
        {
            if (batch.Count == BatchSize || (batch.Count > 0 && batch[0].Key != rrsig.Key))
            {
                yield return batch;
                batch = [];
            }

            batch.Add(rrsig);
        }

        if (batch.Count > 0)
            yield return batch;
    }

    private static async Task<byte[][]> SignAsync(
        List<UnsignedRrsig> batch, IBatchSigner signer, Verifiers verifiers, CancellationToken cancellation)
    {
        var key = batch[0].Key;
        var signatures = await signer.SignAsync(key, batch.ConvertAll(rrsig => rrsig.SignedData), cancellation)
            .ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        var idle = verifiers.GetOrAdd(key, _ => []);
        var verifier = idle.TryDequeue(out var used) ? used : Verifier.Create(key.Cipher, key.BareKey.Span);
        byte[][] verified = [.. batch.Select((rrsig, i) => verifier.Verify(rrsig.SignedData, signatures[i])
            ? rrsig.With(signatures[i])
            : throw new FaultySignatureException(
                $"A signature by key {key.Tag} does not verify, so nothing was stored. Check the key store."))];
        idle.Enqueue(verifier);
        return verified;
    }

    /// <summary>Those not in use. To make one costs as much as many verifications; they hold nothing secret.</summary>
    private sealed class Verifiers : ConcurrentDictionary<ZoneKey, ConcurrentQueue<Verifier>>;
}
