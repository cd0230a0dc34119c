using Epsilon.Dns;
using Epsilon.Replication;

namespace Epsilon.Edge.Canary;

/// <summary>What the canary keeps of a zone between two rounds.</summary>
/// <param name="number">Tells apart the zones that are due together.</param>
internal sealed class Watch(Name origin, long number)
{
    public Name Origin => origin;

    public long Number => number;

    public Questionnaire Questions { get; } = new();

    public Lane Lane { get; set; }

    public TimeSpan Due { get; set; }

    /// <summary>Whether it has had a new version since its last round began.</summary>
    public bool HasChanged { get; set; }

    /// <summary>The question whose answer was last bogus, until a round has gone well.</summary>
    public CanaryQuestion? Bogus { get; private set; }

    public CanaryQuestion? Unanswered { get; private set; }

    /// <summary>How many rounds in a row have ended unanswered.</summary>
    public int Misses { get; private set; }

    public void Note(Outcome outcome) => (Bogus, Unanswered, Misses) = outcome.State switch
    {
        CanaryState.Bogus => (outcome.Question, null, 0),
        CanaryState.Unanswered => (Bogus, outcome.Question, Misses + 1),
        _ => (default(CanaryQuestion), default(CanaryQuestion), 0),
    };
}
