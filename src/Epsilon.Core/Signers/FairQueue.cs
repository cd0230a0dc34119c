namespace Epsilon.Core.Signers;

/// <summary>Jobs that wait for a session. Their sources take turns, however many each has brought.</summary>
internal sealed class FairQueue
{
    internal const int MostPerSource = 1024;

    private readonly Dictionary<string, LinkedList<SigningJob>> _bySource = [];
    private readonly Queue<string> _turns = [];

    public IEnumerable<SigningJob> Jobs => _bySource.Values.SelectMany(jobs => jobs);

    public bool IsFullFor(SigningJob job) => _bySource.GetValueOrDefault(job.Source)?.Count >= MostPerSource;

    public void Add(SigningJob job) => LineOf(job).AddLast(job);

    /// <summary>For one that has a part to be done again.</summary>
    public void AddFirst(SigningJob job) => LineOf(job).AddFirst(job);

    /// <summary>The job whose turn it is. Those that need no session any more are let go on the way.</summary>
    public SigningJob? Peek()
    {
        while (_turns.TryPeek(out var source))
        {
            var line = _bySource[source];
            while (line.First?.Value is { IsAnswered: true } or { Open: [] })
                line.RemoveFirst();
            if (line.First is { } first)
                return first.Value;
            _bySource.Remove(_turns.Dequeue());
        }

        return null;
    }

    public void EndTurn() => _turns.Enqueue(_turns.Dequeue());

    private LinkedList<SigningJob> LineOf(SigningJob job)
    {
        if (!_bySource.TryGetValue(job.Source, out var line))
        {
            _bySource[job.Source] = line = [];
            _turns.Enqueue(job.Source);
        }

        return line;
    }
}
