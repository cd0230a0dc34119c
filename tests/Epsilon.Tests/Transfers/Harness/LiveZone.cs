namespace Epsilon.Tests.Transfers;

/// <summary>Master files whose TTLs let a rollover pass in seconds, and whose timers leave all to NOTIFY.</summary>
internal static class LiveZone
{
    /// <summary>The data of a TXT record of 63,744 octets.</summary>
    public static string LongText { get; } = string.Join(' ', Enumerable.Repeat($"\"{new string('x', 255)}\"", 249));

    /// <summary>Enough for many messages.</summary>
    public static string Bulk { get; } =
        string.Concat(Enumerable.Range(0, 300).Select(i => $"host{i} TXT {i:D200}\n"));

    public static string Text(int serial = 1, string more = "") => $"""
        $TTL 1
        @         SOA ns.other. hostmaster.other. {serial} 3600 3600 604800 1
        @         NS  ns.other.
        www       A   192.0.2.1
        *.wild    MX  10 www
        a.b.c     TXT deep
        secure    NS  ns.secure
        secure    DS  1 13 2 {new string('a', 64)}
        ns.secure A   192.0.2.2
        insecure  NS  ns.other.
        x         TYPE65280 \# 1 00
        {more}

        """;

    /// <summary>Signs a file in its place with BIND's tools, under the keys beside it or else new ones.</summary>
    public static void Sign(string zone, string path, params string[] flags)
    {
        var folder = Path.GetDirectoryName(path)!;
        if (Directory.GetFiles(folder, $"K{zone}+*").Length == 0)
        {
            Tool.Run("dnssec-keygen", "-K", folder, "-a", "13", "-f", "KSK", zone).Succeeded();
            Tool.Run("dnssec-keygen", "-K", folder, "-a", "13", zone).Succeeded();
        }

        new Tool("dnssec-signzone") { WorkingDirectory = folder }
            .Execute(["-S", .. flags, "-o", zone, "-f", "signed", path]).Succeeded();
        File.Move($"{folder}/signed", path, overwrite: true);
    }
}
