using System.Runtime.Serialization;
using Akka.Remote;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Tests.Clustering;

/// <summary>These run alone, as other tests open ports in the same process.</summary>
[CollectionDefinition(nameof(ClusterTests), DisableParallelization = true)]
public sealed class Alone;

[Collection(nameof(ClusterTests))]
public sealed class ClusterTests : NodeKit
{
    [Fact]
    public void Json_is_neither_written_nor_read()
    {
        var serialization = Node.Sys.Serialization;

        Assert.Throws<SerializationException>(() => serialization.Serialize(new Version(1, 0)));
        Assert.Throws<SerializationException>(() => serialization.Deserialize("{}"u8.ToArray(), 1, typeof(object)));
    }

    [Fact]
    public void Every_stored_class_has_a_manifest_with_a_version()
    {
        var stored = typeof(IStored).Assembly.GetTypes()
            .Where(type => type.IsClass && type.IsAssignableTo(typeof(IStored))).ToList();

        Assert.Contains(typeof(Checkpoint), stored);
        Assert.All(stored, type =>
            Assert.Matches(@"\.v\d+$", JournalFormats.ManifestOf((IStored)Activator.CreateInstance(type)!)));
    }

    [Fact]
    public async Task A_cluster_of_one_listens_on_no_port()
    {
        await Load("");

        var transport = Assert.Single(new RemoteSettings(Node.Sys.Settings.Config).Transports);
        Assert.Contains("SolitaryTransport", transport.TransportClass);
        if (OperatingSystem.IsLinux())
            Assert.Empty(ListeningSockets().Intersect(OwnDescriptors()));
    }

    private static IEnumerable<string?> ListeningSockets() =>
        from table in Directory.GetFiles("/proc/self/net", "tcp*")
        from line in File.ReadAllLines(table)
        let fields = line.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        where fields[3] == "0A"
        select $"socket:[{fields[9]}]";

    private static IEnumerable<string?> OwnDescriptors() =>
        Directory.GetFileSystemEntries("/proc/self/fd").Select(path => new FileInfo(path).LinkTarget);
}
