namespace Epsilon.Bench;

/// <summary>Why a run can give no figures.</summary>
internal sealed class BenchException(string message) : Exception(message);
