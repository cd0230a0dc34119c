using Epsilon.Dns;

namespace Epsilon.Keys.Tests;

/// <summary>New keys, as other programs write them.</summary>
internal static class KeyFiles
{
    /// <summary>The private file, and the public key of the DNSKEY record.</summary>
    public static (string Text, byte[] PublicKey) OfBind(Algorithm algorithm)
    {
        using var scratch = new Scratch();
        var name = Tool.Run("dnssec-keygen", "-K", scratch.Root, "-a", $"{algorithm}", "t.").Succeeded().Trim();
        var dnskey = ResourceRecord.Parse(File.ReadLines(scratch.PathOf($"{name}.key")).Last());
        return (File.ReadAllText(scratch.PathOf($"{name}.private")), dnskey.Data[4..].ToArray());
    }

    public static string OfOpenSsl(string command) => Tool.Run("openssl", command.Split(' ')).Succeeded();
}
