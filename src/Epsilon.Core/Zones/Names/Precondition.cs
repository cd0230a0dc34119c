namespace Epsilon.Core.Zones;

/// <summary>
/// If-Match and If-None-Match (RFC 9110 13.1.1, 13.1.2). Each is a list of entity tags as HTTP writes them, or a lone
/// asterisk, or empty if it was not given.
/// </summary>
internal sealed record Precondition(IReadOnlyList<string> IfMatch, IReadOnlyList<string> IfNoneMatch)
{
    public const string Any = "*";

    public static readonly Precondition None = new([], []);

    public bool IsGiven => IfMatch.Count + IfNoneMatch.Count > 0;

    /// <param name="tag">The current one without its quotes, or null if there are no records.</param>
    public bool PassesIfMatch(string? tag) =>
        IfMatch.Count == 0 || (tag is not null && IfMatch.Any(given => given == Any || given == $"\"{tag}\""));

    /// <summary>Here a weak tag matches too.</summary>
    /// <inheritdoc cref="PassesIfMatch"/>
    public bool PassesIfNoneMatch(string? tag) =>
        tag is null || !IfNoneMatch.Any(given => given == Any || given == $"\"{tag}\"" || given == $"W/\"{tag}\"");

    /// <summary>Why it does not hold, if it does not.</summary>
    /// <inheritdoc cref="PassesIfMatch"/>
    public string? FaultAt(Selection selection, string? tag) =>
        PassesIfMatch(tag) && PassesIfNoneMatch(tag) ? null
        : tag is null ? $"{selection} has no records, but was expected to have some."
        : PassesIfMatch(tag) ? $"{selection} has records already, with the ETag {tag}."
        : $"{selection} has the ETag {tag}, and not the one expected.";

    public override string ToString() => $"{string.Join(',', IfMatch)};{string.Join(',', IfNoneMatch)}";
}
