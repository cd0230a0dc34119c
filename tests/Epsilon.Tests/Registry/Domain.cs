namespace Epsilon.Tests.Registry;

/// <summary>What a registry knows of one of its domains.</summary>
internal sealed class Domain(string name)
{
    public string Name => name;

    /// <summary>Its NS records, and any DS and glue, as absolute lines.</summary>
    public IReadOnlyList<string> Records { get; set; } = [];

    /// <summary>That of the last write. Null while it is held, deleted, or not yet created.</summary>
    public string? Etag { get; set; }

    /// <summary>What the zone should have of it.</summary>
    public IEnumerable<string> Published => Etag is null ? [] : Records;

    /// <summary>One delegation in five has a DS, and one in ten has glue.</summary>
    /// <param name="generation">Makes the records differ from the domain's earlier ones.</param>
    public List<string> Draw(int generation, Random random)
    {
        var firm = $"host{random.Next(50)}-{generation}.test.";
        List<string> records = [$"{name} 86400 NS ns1.{firm}", $"{name} 86400 NS ns2.{firm}"];
        if (random.Next(5) == 0)
            records.Add($"{name} 3600 DS {random.Next(65536)} 13 2 {random.GetHexString(64)}");
        if (random.Next(10) == 0)
        {
            var server = $"ns{generation}.{name}";
            records.AddRange([$"{name} 86400 NS {server}", $"{server} 86400 A 192.0.2.{random.Next(256)}"]);
        }

        return records;
    }
}
