using Akka.Actor;
using Akka.Event;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;

namespace Epsilon.Core.Signers;

/// <summary>
/// Stands before a node's signers for lasting denials. It answers with what they have signed before, lets equal
/// requests wait for one signature, and passes on the rest. It looks up only the record that its own replica has for a
/// name, so it gives out nothing that a signer would not sign.
/// </summary>
internal sealed class SharedSignaturesActor : ReceiveActor
{
    public const string Name = "shared-signatures";

    /// <summary>
    /// How long a batch waits for the replica to have the edge's version. On a busy zone the owner is often a moment
    /// behind, and each refusal would give all its names to the next signer for five seconds.
    /// </summary>
    internal static readonly TimeSpan Lag = TimeSpan.FromMilliseconds(50);

    private readonly IActorRef _signers;
    private readonly LastingSignatures _cache;
    private readonly ZoneCatalog _replica;
    private readonly Func<Name, SigningPolicy> _policyOf;
    private readonly CoreMeters _meters;
    private readonly TimeProvider _time;
    private readonly byte[] _buffer = new byte[Nsec.MaxLength];

    /// <summary>A query never joins work of the background, which may wait for long.</summary>
    private readonly Dictionary<(ulong Record, bool IsBackground), Place> _underWay = [];

    /// <param name="until">Waits for a condition on the replica, for at most <see cref="Lag"/>.</param>
    public SharedSignaturesActor(
        IActorRef signers,
        LastingSignatures cache,
        ZoneCatalog replica,
        Func<Func<bool>, Task> until,
        Func<Name, SigningPolicy> policyOf,
        CoreMeters meters,
        TimeProvider time)
    {
        (_signers, _cache, _replica, _policyOf, _meters, _time) = (signers, cache, replica, policyOf, meters, time);
        Receive<SignDenials>(HasVersionsOf, Sign);
        Receive<SignDenials>(batch =>
        {
            _ = until(() => HasVersionsOf(batch)).PipeTo(Self, Sender, success: () => new Delayed(batch));
        });
        Receive<Delayed>(delayed => Sign(delayed.Batch));
        Receive<Part>(ended => ended.Records.ForEach(record => Forget((record, ended.IsBackground), ended)));
    }

    private static async Task<DenialsSigned> CollectAsync(long batch, OnDemandSignature?[] records, Place?[] places)
    {
        for (var i = 0; i < records.Length; i++)
        {
            if (places[i] is var (part, index))
                records[i] = (await part.Signed.Task.ConfigureAwait(false)).ElementAtOrDefault(index);
        }

        return new DenialsSigned(batch, records);
    }

    private bool HasVersionsOf(SignDenials batch) =>
        !batch.Requests.Any(request => _replica[request.Zone]?.Number < request.Version);

    private void Sign(SignDenials batch)
    {
        var (records, places) = (new OnDemandSignature?[batch.Requests.Count], new Place?[batch.Requests.Count]);
        var (own, now) = (new Part(batch.IsBackground), _time.GetUtcNow());
        for (var i = 0; i < records.Length; i++)
            (records[i], places[i]) = Find(batch.Requests[i], own, now);
        if (own.Requests.Count > 0)
            _ = SignAsync(batch with { Requests = own.Requests, IsShared = true }, own, Self);
        CollectAsync(batch.Batch, records, places).PipeTo(Sender, Self);
    }

    /// <summary>Gives a request's signature, or its place in a batch, or neither if it is not to be signed.</summary>
    private (OnDemandSignature?, Place?) Find(DenialRequest request, Part own, DateTimeOffset now)
    {
        if (_replica[request.Zone] is not { } zone || zone.Number < request.Version
            || zone.Keys?.OrNext(request.Keys) is not { Fingerprint: var keys })
        {
            return default;
        }

        // The name has just been deleted. Its denial is signed, and not kept.
        if (!zone.IsLasting(request))
            return (null, own.Add(request with { IsOneOff = true }));

        // A batch leaves its signatures in the cache before it ends, so this order misses none.
        var content = zone.ContentAt(request.Name, _buffer);
        var record = _cache.HashOf(content, keys);
        if (_underWay.TryGetValue((record, own.IsBackground), out var place) && !place.Part.Signed.Task.IsCompleted)
        {
            _meters.SharedSignatures.Add();
            return (null, place);
        }

        // An edge renews a signature late in its reuse, so one in its first half is the renewal that another got.
        if (_cache.Find(content, zone.Data.NegativeTtl, keys) is { IsEmpty: false } held && held.MayBeServed(now)
            && held.Reuse <= _policyOf(zone.Origin).DenialValidity / 2
            && (!own.IsBackground || now.UtcTicks < held.Signed + (held.Reuse.Ticks / 2)))
        {
            held.IsRecent = true;
            _meters.SharedSignatures.Add();
            return (held.Unpack(), null);
        }

        own.Records.Add(record);
        return (null, _underWay[(record, own.IsBackground)] = own.Add(request with { IsOneOff = false }));
    }

    private async Task SignAsync(SignDenials batch, Part part, IActorRef self)
    {
        IReadOnlyList<OnDemandSignature?> records = [];
        try
        {
            using var deadline = new CancellationTokenSource(SignerPool.DenialDeadline, _time);
            var answer = await _signers.Ask<DenialsSigned>(batch, Timeout.InfiniteTimeSpan, deadline.Token)
                .ConfigureAwait(false);
            records = answer.Records;
            foreach (var (request, signed) in batch.Requests.Zip(records))
            {
                if (signed is not null && !request.IsOneOff)
                    _cache.Add(signed);
            }
        }
        finally
        {
            // Signers that do not answer in time have signed nothing.
            part.Signed.SetResult(records);
            self.Tell(part, ActorRefs.NoSender);
        }
    }

    private void Forget((ulong, bool) record, Part ended)
    {
        if (_underWay.GetValueOrDefault(record).Part == ended)
            _underWay.Remove(record);
    }

    private sealed record Delayed(SignDenials Batch) : IDeadLetterSuppression;

    private readonly record struct Place(Part Part, int Index);

    /// <summary>What of one batch goes to the signers. It is sent back to the actor when they have answered.</summary>
    private sealed class Part(bool isBackground) : IDeadLetterSuppression
    {
        public bool IsBackground => isBackground;

        public List<DenialRequest> Requests { get; } = [];

        /// <summary>The hashes under which other batches find it.</summary>
        public List<ulong> Records { get; } = [];

        public TaskCompletionSource<IReadOnlyList<OnDemandSignature?>> Signed { get; } = new();

        public Place Add(DenialRequest request)
        {
            Requests.Add(request);
            return new(this, Requests.Count - 1);
        }
    }
}
