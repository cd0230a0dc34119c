namespace Epsilon.Tests.Harness;

/// <summary>The zone checkers of BIND, ldns and Knot.</summary>
internal static class Verifiers
{
    public static void Accept(string origin, string path)
    {
        Tool.Run("dnssec-verify", "-o", origin, path).Succeeded();
        Tool.Run("ldns-verify-zone", path).Succeeded();
        Tool.Run("kzonecheck", "--dnssec", "on", "--origin", origin, path).Succeeded();
    }
}
