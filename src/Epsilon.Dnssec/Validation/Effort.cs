namespace Epsilon.Dnssec.Validation;

/// <summary>The work that one answer may cost, whatever its zones publish (RFC 4035 5.4).</summary>
internal sealed class Effort
{
    /// <summary>RFC 4035 5.3.1 would have every key with the tag tried, which a zone can make take hours.</summary>
    public const int KeysWithOneTag = 4;

    public const int DsRecordsOfOneZone = 32;

    public const int Aliases = 64;

    /// <summary>Beyond this a denial is insecure, and nothing is hashed (RFC 9276 3.2).</summary>
    public const int Nsec3Iterations = 150;

    public Allowance Signatures { get; } = new(160, "signatures to check");

    public Allowance BadSignatures { get; } = new(8, "signatures that do not verify");

    public Allowance Hashes { get; } = new(256, "NSEC3 hashes");

    public Allowance ChainSteps { get; } = new(40, "steps in its chains of trust");

    internal sealed class Allowance(int most, string what)
    {
        private int _spent;

        public void Spend(object where)
        {
            if (++_spent > most)
                throw ValidationException.Bogus($"At {where}, the answer has passed the limit of {most} {what}.");
        }
    }
}
