using Akka.Actor;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Signers;

/// <summary>The signer actors, as a zone's jobs call them.</summary>
internal sealed class SignerPool(IActorRef signers) : IBatchSigner
{
    /// <summary>Making RSA keys can take an HSM many seconds, and other zones may be ahead in the queue.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    public ZoneKeys CreateKeys(Name origin, Algorithm algorithm, CancellationToken cancellation) =>
        AskAsync<ZoneKeys>(new CreateKeys(origin, algorithm), cancellation).GetAwaiter().GetResult();

    /// <summary>Fails unless the store holds the private half of each published key.</summary>
    public void Prove(ZoneKeys keys, CancellationToken cancellation) =>
        Task.WhenAll(keys.All.Select(key => SignAsync(key, ["Epsilon key proof"u8.ToArray()], cancellation)))
            .GetAwaiter().GetResult();

    public Task<IReadOnlyList<byte[]>> SignAsync(
        ZoneKey key, IReadOnlyList<byte[]> data, CancellationToken cancellation) =>
        AskAsync<IReadOnlyList<byte[]>>(new SignData(key, data), cancellation);

    private async Task<T> AskAsync<T>(object request, CancellationToken cancellation)
    {
        try
        {
            return await signers.Ask<T>(request, Patience, cancellation).ConfigureAwait(false);
        }
        catch (AskTimeoutException error)
        {
            throw new KeyStoreException(
                $"The key store has not answered for {Patience.TotalMinutes} minutes. Check the HSM.", error);
        }
    }
}
