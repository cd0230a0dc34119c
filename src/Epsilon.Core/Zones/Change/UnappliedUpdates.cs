using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// The latest updates that made no version, and so have no idempotency record. A copy that comes later gets the same
/// outcome, and is not applied to a zone that has changed since its client was answered.
/// </summary>
internal sealed class UnappliedUpdates
{
    private const int Most = 4096;

    private readonly Dictionary<Request, UpdateException?> _outcomes = [];
    private readonly Queue<Request> _byAge = [];

    /// <exception cref="UpdateException">The update is refused, now or as it was before.</exception>
    public Proposal Once(Request? request, Func<Proposal> decide)
    {
        if (request is not null && _outcomes.TryGetValue(request, out var refusal))
            return refusal is null ? Proposal.None : throw refusal;

        try
        {
            var proposal = decide();
            if (proposal == Proposal.None)
                Keep(request, refusal: null);
            return proposal;
        }
        catch (UpdateException error)
        {
            Keep(request, error);
            throw;
        }
    }

    private void Keep(Request? request, UpdateException? refusal)
    {
        if (request is null)
            return;

        _outcomes[request] = refusal;
        _byAge.Enqueue(request);
        if (_byAge.Count > Most)
            _outcomes.Remove(_byAge.Dequeue());
    }
}
