using System.IO.Hashing;
using System.Text;
using Akka.Actor;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;

namespace Epsilon.Core.Signers;

/// <summary>
/// Sends each lasting denial to the one signer that owns its name, whichever node an edge has asked, so that it is
/// signed once for the cluster. Spans over missing names go to the least busy signer, and pass no cache.
/// </summary>
/// <remarks>
/// The owner is chosen by rendezvous hashing, so a signer that comes or goes moves only its own names. If it fails or
/// is slow, the signers after it in the order of their names are asked, which is again the same on every node.
/// </remarks>
/// <param name="members">The signers that keep what they sign are those with <see cref="SignerMember.Shared"/>.</param>
internal sealed class DenialOwners(
    SignerPool pool, Func<IReadOnlyList<SignerMember>> members, ZoneCatalog replica, TimeProvider time)
{
    /// <summary>How long background work waits for an idle key store, before its edge has to ask again.</summary>
    private static readonly TimeSpan BackgroundDeadline = TimeSpan.FromSeconds(3);

    private readonly HedgedCall<ICanTell> _calls = new(time) { KeepsOrder = true };
    private readonly HedgedCall<ICanTell> _backgroundCalls = new(time) { KeepsOrder = true };

    /// <summary>Whether the only edge is in this process, and so has already looked in the cache.</summary>
    public bool HasOneEdge { get; init; }

    /// <inheritdoc cref="HedgedDenials.SignAsync"/>
    public Task<DenialsSigned> SignAsync(SignDenials batch, CancellationToken cancellation)
    {
        if (!batch.IsBackground && (HasOneEdge || batch.Requests.All(request => request.IsOneOff)))
            return pool.SignAsync(batch, cancellation);

        var latest = time.GetUtcNow() + (batch.IsBackground ? BackgroundDeadline : SignerPool.DenialDeadline);
        batch = batch.Deadline < latest ? batch : batch with { Deadline = latest };
        var signers = members().Where(member => member.Signers is not null)
            .OrderBy(member => member.Name, StringComparer.Ordinal).ToList();
        var seeds = signers.ConvertAll(member => (long)XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(member.Name)));
        var parts =
            from place in Enumerable.Range(0, batch.Requests.Count)
            group place by OwnerOf(batch.Requests[place], signers, seeds) into places
            let part = batch with { Requests = [.. places.Select(place => batch.Requests[place])] }
            select (places.ToList(), SignAsync(part, places.Key, signers, cancellation));
        return DenialParts.MergeAsync(batch, [.. parts]);
    }

    /// <summary>Its place among the signers, or null if it has none.</summary>
    private int? OwnerOf(DenialRequest request, List<SignerMember> signers, List<long> seeds)
    {
        if (request.IsOneOff || replica[request.Zone]?.Keys?.OrNext(request.Keys) is not { } keys)
            return null;

        Span<byte> name = stackalloc byte[request.Name.Wire.Length];
        request.Name.Wire.CopyTo(name);
        WireName.Lower(name);
        var (owner, highest) = (default(int?), 0UL);
        for (var i = 0; i < signers.Count; i++)
        {
            if (XxHash3.HashToUInt64(name, seeds[i]) is var weight && weight >= highest && MayOwn(signers[i], keys))
                (owner, highest) = (i, weight);
        }

        return owner;

        static bool MayOwn(SignerMember member, ZoneKeys keys) =>
            member.Shared is not null && keys.DataSigners.All(key => member.Stores.Contains(key.Store));
    }

    private Task<DenialsSigned> SignAsync(
        SignDenials part, int? owner, List<SignerMember> signers, CancellationToken cancellation)
    {
        if (owner is not { } first)
        {
            return part.IsBackground
                ? Task.FromResult(new DenialsSigned(part.Batch, []))
                : pool.SignAsync(part, cancellation);
        }

        // A signer of release 0.1.0 knows no background, and would put such work ahead of other edges' queries.
        var calls = part.IsBackground ? _backgroundCalls : _calls;
        var peers = signers.Skip(first).Concat(signers.Take(first)).OrderBy(member => member.Shared is null)
            .Select(member => member.Shared ?? (part.IsBackground ? null : member.Signers)).OfType<ICanTell>();
        return calls.SignAsync(
            [.. peers.Where(peer => calls.UnderWay(peer) < SignerPool.Room)],
            part,
            part.IsBackground ? Timeout.InfiniteTimeSpan : SignerPool.DenialTimeout,
            pool.AskForDenialsAsync,
            cancellation);
    }
}
