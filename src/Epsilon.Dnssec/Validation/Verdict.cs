using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>RFC 4035 4.3, from best to worst.</summary>
public enum Security
{
    Secure,
    Insecure,
    Indeterminate,
    Bogus,
}

/// <param name="Reason">Whole sentences, for an operator.</param>
public sealed record Verdict(Security Security, string Reason)
{
    /// <summary>What a resolver tells its client in place of the answer (RFC 8914).</summary>
    public ExtendedError? Error { get; init; }

    /// <summary>
    /// Whether the answer must not be used: it is bogus, or the records to judge it by could not be had. One that no
    /// trust anchor speaks for is indeterminate, and no failure.
    /// </summary>
    public bool IsFailure => Error is not null;

    public string Word => $"{Security}".ToLowerInvariant();

    public override string ToString() => $"{Word} - {Reason}";

    internal static Verdict Secure(string reason) => new(Security.Secure, reason);

    internal static Verdict Insecure(string reason) => new(Security.Insecure, reason);
}

/// <summary>Ends the validation of an answer.</summary>
internal sealed class ValidationException(Verdict verdict) : Exception(verdict.Reason)
{
    public Verdict Verdict => verdict;

    public static ValidationException Bogus(string reason, ExtendedError error = ExtendedError.DnssecBogus) =>
        new(new Verdict(Security.Bogus, reason) { Error = error });

    public static ValidationException Indeterminate(string reason) =>
        new(new Verdict(Security.Indeterminate, reason) { Error = ExtendedError.DnssecIndeterminate });
}
