using Org.BouncyCastle.Crypto.Generators;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Security;

namespace Epsilon.Keys;

/// <summary>The P, Q and G of a new DSA key. They are public, so a token need not be able to make them.</summary>
internal static class DsaDomain
{
    // The most that RFC 2536 2 has room for. Q then has 160 bits.
    private const int Bits = 1024;

    // A composite passes for a prime once in 2^100.
    private const int Certainty = 100;

    public static DsaParameters Generate()
    {
        var generator = new DsaParametersGenerator();
        generator.Init(Bits, Certainty, new SecureRandom());
        return generator.GenerateParameters();
    }
}
