using Epsilon.Core.Zones;
using Epsilon.Dns;

namespace Epsilon.Core.Tests.Storage;

/// <summary>
/// Each folder in Fixtures is what a release stored, beside the records that it served. Never make one anew: a new
/// format gets a new folder.
/// </summary>
public sealed class CompatibilityTests : NodeKit
{
    [Theory]
    [InlineData("format-1", true)]
    [InlineData("format-1", false)]
    public async Task A_stored_folder_opens_whole_and_its_keys_still_sign(string name, bool withCheckpoints)
    {
        var fixture = Repository.PathOf($"tests/Epsilon.Core.Tests/Fixtures/{name}");
        foreach (var file in Directory.GetFiles(fixture, "*", SearchOption.AllDirectories))
            File.Copy(file, Path.Combine(Folder.Root, Path.GetRelativePath(fixture, file)), overwrite: true);
        if (!withCheckpoints)
            Execute(Folder.Journal, "DELETE FROM snapshot");
        Time.SetUtcNow(new DateTimeOffset(2027, 1, 14, 0, 0, 0, TimeSpan.Zero));

        List<ResourceRecord> served = [];
        foreach (var origin in Node.Core.StoredZones.Order())
            served.AddRange((await Succeed(new OpenZone(origin))).Data.Records());

        var expected = File.ReadAllLines(Path.Combine(fixture, "records.txt"));
        Assert.Equal(expected.Select(line => ResourceRecord.Parse(line)), served);
        Time.Advance(TimeSpan.FromDays(12));
        await UntilRenewed();
    }
}
