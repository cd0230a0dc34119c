namespace Epsilon.Tests.Keys;

/// <summary>A key as <c>key list --json</c> shows it.</summary>
internal sealed record ListedKey(
    int Tag, string Role, string Algorithm, string State, string Id, string Dnskey, string? Store, string? Goal,
    string? Next)
{
    /// <summary>Whether it has reached its goal, and waits for nothing but the end of its life.</summary>
    public bool IsAtRest => State == "removed" || (Goal, State, Next) is
        ("active", "active", null or "publish a successor") or ("standby", _, "stand by");

    public override string ToString() => $"{Role} {Tag} {State}{(Next is null ? "" : $" ({Next})")}";
}

/// <param name="AwaitedDs">What the parent should have next, while it is not known to have it.</param>
internal sealed record ListedKeys(List<ListedKey> Keys, List<string>? AwaitedDs);
