using System.Text.Json.Nodes;
using Epsilon.Tests.Keys;

namespace Epsilon.Tests.Upgrading;

/// <summary>Release 0.1.0 left a zone in each state of a rollover, as the fixture's <c>make</c> shows.</summary>
public sealed class StoredRolloverTests : IDisposable
{
    private static readonly string Fixture = Repository.PathOf("tests/Epsilon.Tests/Fixtures/rollovers-0.1.0");

    private static readonly string[] Origins =
    [
        "zsk-new.", "zsk-published.", "zsk-retiring.", "zsk-retired.",
        "ksk-new.", "ksk-published.", "ksk-ready.", "ksk-retired.",
    ];

    private readonly Hierarchy _hierarchy = new(Origins, name: nameof(StoredRolloverTests));

    public StoredRolloverTests()
    {
        // Git keeps no file's mode, and keys must be their owner's alone.
        Tool.Run("cp", "-R", $"{Fixture}/data", Data).Succeeded();
        Tool.Run("chmod", "-R", "go-rwx", Data).Succeeded();
        File.AppendAllText(Settings, "\nepsilon.keys.zsk-lifetime = never\n");
    }

    private string Data => _hierarchy.Site.PathOf("epsilon-data");

    private string Settings => _hierarchy.Site.Environment["EPSILON_CONFIG"];

    public void Dispose() => _hierarchy.Dispose();

    [Fact]
    public void Each_ends_with_the_key_that_the_release_had_made_unnoticed_by_resolvers()
    {
        foreach (var zone in _hierarchy.Zones)
        {
            var ksk = Listed(zone)["keys"]!.AsArray().Single(key => $"{key!["role"]} {key["state"]}" == "KSK active");
            zone.SetDs([$"{ksk!["ds"]}"]);
            zone.DsChanges.Clear();
            zone.Watch.RequireSecureAfter(TimeSpan.Zero);
        }

        _hierarchy.Serve();

        _hierarchy.RunEach(zone =>
        {
            var ids = Listed(zone)["keys"]!.AsArray().Select(key => $"{key!["id"]}").ToList();
            var rollsKsk = zone.Origin[0] == 'k';
            zone.Watch.Start();

            zone.Finish(keys => keys.Count == 2);

            Assert.Equal(ids, zone.List().Keys.Select(key => key.Id));
            Assert.Equal(ids[rollsKsk ? 2 : 0], zone.Active("KSK").Id);
            Assert.Equal(ids[rollsKsk ? 1 : 2], zone.Active("ZSK").Id);
            Assert.Equal(rollsKsk && zone.Origin != "ksk-retired." ? [[zone.Active("KSK").Tag]] : [], zone.DsChanges);
            Assert.Empty(zone.Served(RecordType.CDS));
        });
        Assert.DoesNotContain("error:", _hierarchy.Server.Log);
    }

    /// <summary>Without its private keys and with a long delay, no zone can leave its state.</summary>
    [Fact]
    public void Key_list_has_every_field_of_the_release_with_the_same_value()
    {
        Array.ForEach(Directory.GetFiles($"{Data}/keys", "*.pem"), File.Delete);
        File.AppendAllText(Settings, "epsilon.keys.propagation = 1h\n");
        _hierarchy.Serve();

        _hierarchy.RunEach(zone => Includes(
            Listed(zone), JsonNode.Parse(zone.Try("epsilon key list example. --json").Succeeded()), zone.Origin));
    }

    private static JsonNode Listed(ChildZone zone) =>
        JsonNode.Parse(File.ReadAllText($"{Fixture}/listed/{zone.Origin}json"))!;

    private static void Includes(JsonNode? expected, JsonNode? actual, string path)
    {
        // This time depends on when the server started, and is left out where it cannot be known.
        if (path.EndsWith("nextAt", StringComparison.Ordinal))
        {
            Assert.True(actual is not null || path.StartsWith("zsk-new.", StringComparison.Ordinal), path);
            return;
        }

        Assert.True(expected?.GetValueKind() == actual?.GetValueKind(), $"{path} was {expected}, and is {actual}.");
        switch (expected)
        {
            case JsonObject fields:
                Assert.All(fields, field => Includes(field.Value, actual![field.Key], $"{path} {field.Key}"));
                break;
            case JsonArray items:
                Assert.Equal(items.Count, actual!.AsArray().Count);
                Assert.All(items, (item, index) => Includes(item, actual[index], $"{path} {index}"));
                break;
            default:
                Assert.True(JsonNode.DeepEquals(expected, actual), $"{path} was {expected}, and is {actual}.");
                break;
        }
    }
}
