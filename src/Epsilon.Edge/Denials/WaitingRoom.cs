using Epsilon.Answering;
using Epsilon.Dnssec;

namespace Epsilon.Edge.Denials;

/// <summary>Keeps parked queries until their signatures come or their time is up. Equal requests are made once.</summary>
internal sealed class WaitingRoom(Responder responder, SignatureCache cache, Seats seats)
{
    private const int MaxRounds = 3;

    private readonly Dictionary<DenialRequest, List<ParkedQuery>> _waiters = [];
    private readonly Queue<DenialRequest> _unsent = [];
    private readonly Queue<ParkedQuery> _byArrival = [];
    private readonly byte[] _response = new byte[ushort.MaxValue];

    public bool IsEmpty => _byArrival.Count == 0;

    public bool HasUnsent => _unsent.Count > 0;

    public void Admit(ParkedQuery query, long now)
    {
        query.Arrived = now;
        _byArrival.Enqueue(query);

        // A signature that was under way when the query was parked may have reached the cache since.
        Retry(query);
    }

    /// <summary>Takes the oldest requests that no signer has yet.</summary>
    public List<DenialRequest> TakeUnsent(int most)
    {
        var batch = new List<DenialRequest>(Math.Min(most, _unsent.Count));
        while (batch.Count < most && _unsent.TryDequeue(out var request))
            batch.Add(request);
        return batch;
    }

    /// <param name="signed">Null if the request failed.</param>
    public void Deliver(DenialRequest request, SignedNsec? signed)
    {
        if (signed is not null)
            cache.Add(signed, request.IsOneOff);
        if (!_waiters.Remove(request, out var waiters))
            return;
        foreach (var query in waiters)
        {
            if (signed is null)
            {
                GiveUp(query, "the signer failed"u8);
                continue;
            }

            query.Delivered.Add(signed);
            if (--query.Outstanding == 0 && query.Path is not null)
                Retry(query);
        }

        while (_byArrival.TryPeek(out var oldest) && oldest.Path is null)
            _byArrival.Dequeue();
    }

    /// <summary>Gives up on the queries that arrived by <paramref name="cutoff"/>, and on what only they wanted.</summary>
    public void Expire(long cutoff)
    {
        while (_byArrival.TryPeek(out var oldest) && (oldest.Path is null || oldest.Arrived <= cutoff))
            GiveUp(_byArrival.Dequeue(), "no signature in time"u8);
        foreach (var request in TakeUnsent(_unsent.Count))
        {
            var waiters = _waiters[request];
            waiters.RemoveAll(query => query.Path is null);
            if (waiters.Count > 0)
                _unsent.Enqueue(request);
            else
                _waiters.Remove(request);
        }
    }

    private void Retry(ParkedQuery query)
    {
        var length = responder.Respond(query.Message, query.Transport, _response, query.Delivered);
        if (responder.Wanted.Count == 0)
            Complete(query, length);
        else if (++query.Rounds > MaxRounds)
            GiveUp(query, "the signer has another version of the zone"u8);
        else
            Await(query, responder.Wanted);
    }

    private void Await(ParkedQuery query, IReadOnlyList<DenialRequest> wanted)
    {
        query.Outstanding = wanted.Count;
        foreach (var request in wanted)
        {
            if (!_waiters.TryGetValue(request, out var waiters))
            {
                _waiters[request] = waiters = new(1);
                _unsent.Enqueue(request);
            }

            waiters.Add(query);
        }
    }

    private void GiveUp(ParkedQuery query, ReadOnlySpan<byte> reason)
    {
        if (query.Path is not null)
            Complete(query, responder.GiveUp(query.Message, query.Transport, _response, reason));
    }

    private void Complete(ParkedQuery query, int length)
    {
        query.Path!.Complete(_response.AsSpan(0, length));
        query.Path = null;
        seats.Release();
    }
}
