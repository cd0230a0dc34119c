using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Resolver.Tests;

internal static class Anchors
{
    /// <summary>The DS of a zone that the tests sign in this mode.</summary>
    public static ResourceRecord Ds(string origin, SigningMode mode = SigningMode.Nsec) =>
        new TestKeys(Name.Parse(origin), mode).Keys.Ksk.Ds(Name.Parse(origin), 3600);
}
