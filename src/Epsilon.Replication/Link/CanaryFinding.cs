using Epsilon.Replication.Wire;

namespace Epsilon.Replication;

/// <summary>How an edge's answers for a zone fare with a validator. The numbers pass between processes.</summary>
public enum CanaryState
{
    Valid = 1,

    /// <summary>The validator knows no algorithm of the zone's keys, and so can judge nothing.</summary>
    Insecure = 2,

    /// <summary>An answer fails validation.</summary>
    Bogus = 3,

    /// <summary>A question gets SERVFAIL.</summary>
    Unanswered = 4,
}

public static class CanaryStates
{
    public static bool IsAlarm(this CanaryState state) => state is CanaryState.Bogus or CanaryState.Unanswered;

    public static string ToText(this CanaryState state) => $"{state}".ToLowerInvariant();
}

/// <summary>What an edge's canary says of a zone.</summary>
/// <param name="Since">When the zone came into this state, by the edge's clock.</param>
/// <param name="Question">What was asked. Like the reason, it is empty while all is valid.</param>
public sealed record CanaryFinding(CanaryState State, DateTimeOffset Since, string Question, string Reason)
{
    /// <summary>What an edge says is cut short, so that it can fill neither a node's memory nor its messages.</summary>
    private const int LongestText = 600;

    /// <summary>Null for none, and for a state of a later release.</summary>
    public static CanaryFinding? From(Finding? wire) => wire is null || !Enum.IsDefined((CanaryState)wire.State)
        ? null
        : new(
            (CanaryState)wire.State,
            DateTimeOffset.FromUnixTimeSeconds(wire.Since),
            Shorten(wire.Question),
            Shorten(wire.Reason));

    public Finding ToWire() => new()
    {
        State = (int)State,
        Since = uint.CreateSaturating(Since.ToUnixTimeSeconds()),
        Question = Shorten(Question),
        Reason = Shorten(Reason),
    };

    private static string Shorten(string text) => text[..Math.Min(text.Length, LongestText)];
}
