using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Testing;

/// <summary>Makes zones from master-file text, without the zone rules.</summary>
public static class ZoneText
{
    /// <summary>What every zone needs, for any origin.</summary>
    public const string Apex = """
        $TTL 3600
        @ SOA ns.other. hostmaster.other. 1 1800 900 604800 300
        @ NS ns.other.

        """;

    /// <summary>Few records, but more octets than <see cref="Snapshot.LargeLength"/>.</summary>
    public static string Large => string.Join('\n', Enumerable.Range(0, 400).Select(
        i => $"host{i} TXT {i} {string.Join(' ', Enumerable.Repeat(new string('x', 250), 200))}"));

    public static readonly SigningPolicy Policy = new(
        Validity: TimeSpan.FromDays(21),
        Jitter: TimeSpan.FromDays(3),
        RenewBefore: TimeSpan.FromDays(10),
        DenialValidity: TimeSpan.FromDays(2),
        Backdating: TimeSpan.FromHours(1),
        DnskeyTtl: 3600);

    /// <summary>The zone <c>t.</c>, or another, with <see cref="Apex"/> and these records.</summary>
    public static ZoneVersion With(string records, string origin = "t.") =>
        Read(Apex + ReplyAssertions.Expand(records), origin);

    public static ZoneVersion Read(string text, string origin)
    {
        using var scratch = new Scratch();
        return ReadFile(scratch.Write("zone", text), origin);
    }

    public static ZoneVersion ReadFile(string path, string origin)
    {
        using var scratch = new Scratch();
        var diagnostics = new Diagnostics();
        using var file = ZoneFile.Read(path, Name.Parse(origin), diagnostics, new Workspace());
        Assert.True(diagnostics.Errors == 0, string.Join('\n', diagnostics.Kept));
        return file.Zone.Fold(scratch.PathOf("snapshot"));
    }

    /// <summary>Lines of <c>+</c> or <c>-</c> and a record, with names below the zone's origin.</summary>
    public static Changeset Changes(string lines, string origin = "t.")
    {
        var parsed = lines.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .ToLookup(line => line[0], line => ResourceRecord.Parse(line[1..].Trim(), Name.Parse(origin)));
        return new Changeset([.. parsed['-']], [.. parsed['+']]);
    }
}
