namespace Epsilon.Dns;

/// <summary>The input passed one of the <see cref="MasterFileLimits"/>, and reading on might never end.</summary>
internal sealed class LimitException(string message) : Exception(message);
