using Epsilon.Dns;

namespace Epsilon.Zones;

public static class ForeignSnapshot
{
    /// <summary>
    /// Packs the records of a snapshot that another process made. Its checksums show only that it arrived as it was
    /// sent, so nothing is taken from it but names and data, and those only if they are well formed.
    /// </summary>
    /// <param name="path">Where the new snapshot goes if it is too large for the heap.</param>
    /// <exception cref="InvalidDataException">It is malformed.</exception>
    public static ZoneVersion Rebuild(Snapshot foreign, string path)
    {
        using var writer = new SnapshotWriter(foreign.Origin, path);
        var builder = new NodeBuilder();
        try
        {
            foreach (var node in new ZoneVersion(foreign))
            {
                if (Rebuild(node, foreign.Origin, builder) is { IsEmpty: false } rebuilt)
                    writer.Add(rebuilt);
            }
        }
        catch (Exception error)
            when (error is ArgumentException or IndexOutOfRangeException or InvalidOperationException)
        {
            throw new InvalidDataException("The snapshot's nodes are malformed or out of order.", error);
        }

        GC.KeepAlive(foreign);
        return new ZoneVersion(writer.Finish());
    }

    private static Node Rebuild(Node node, Name origin, NodeBuilder builder)
    {
        var owner = NameKey.ToWire(node.Key, origin.Wire, stackalloc byte[WireName.MaxLength]);
        if (WireName.Measure(owner) != owner.Length
            || !NameKey.FromWire(owner, stackalloc byte[NameKey.MaxLength])[(origin.Wire.Length - 1)..]
                .SequenceEqual(node.Key))
        {
            throw new InvalidDataException("The snapshot has a malformed name.");
        }

        builder.Clear();
        foreach (var set in node)
        {
            foreach (var data in set)
            {
                if (!Rdata.IsValid(set.Type, data))
                    throw new InvalidDataException($"The {set.Type.ToText()} data of {new Name(owner)} is malformed.");
                builder.Add(set.Type, set.Ttl, data);
            }
        }

        var rebuilt = builder.Build(node.Key);
        return builder.Oversized is { } type
            ? throw new InvalidDataException($"The {type.ToText()} records of {new Name(owner)} are too large.")
            : rebuilt;
    }
}
