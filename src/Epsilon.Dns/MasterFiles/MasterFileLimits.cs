namespace Epsilon.Dns;

/// <summary>Bounds on one zone's files, which keep a small or endless input from taking unbounded work.</summary>
internal static class MasterFileLimits
{
    /// <summary>A line, or lines joined by parentheses. An NSEC of every type takes 650 KB.</summary>
    public const int EntryLength = 1 << 20;

    public const int IncludeDepth = 32;

    public const int Includes = 10_000;

    /// <summary>For all $GENERATE lines together.</summary>
    public const int GeneratedRecords = 1 << 22;

    /// <inheritdoc cref="GeneratedRecords"/>
    public const int GeneratedText = 1 << 29;
}
