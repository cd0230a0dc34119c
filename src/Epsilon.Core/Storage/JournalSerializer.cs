using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Serialization;
using Google.Protobuf;

namespace Epsilon.Core.Storage;

/// <summary>Stores events and checkpoints as protobuf, each under a manifest with its format's version.</summary>
internal sealed class JournalSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private static readonly (string Manifest, Type Type, MessageParser Parser)[] Formats =
    [
        ("keys-created.v1", typeof(KeysCreated), KeysCreated.Parser),
        ("snapshot-committed.v1", typeof(SnapshotCommitted), SnapshotCommitted.Parser),
        ("changes-committed.v1", typeof(ChangesCommitted), ChangesCommitted.Parser),
        ("zone-removed.v1", typeof(ZoneRemoved), ZoneRemoved.Parser),
        ("status-changed.v1", typeof(StatusChanged), StatusChanged.Parser),
        ("checkpoint.v1", typeof(Checkpoint), Checkpoint.Parser),
    ];

    /// <summary>Stored with every row.</summary>
    public override int Identifier => 4470;

    public override string Manifest(object o) => Formats.Single(format => format.Type == o.GetType()).Manifest;

    public override byte[] ToBinary(object obj) => ((IStored)obj).ToByteArray();

    public override object FromBinary(byte[] bytes, string manifest) => Read(bytes, manifest);

    public static object Read(byte[] bytes, string manifest) =>
        Array.Find(Formats, format => format.Manifest == manifest).Parser?.ParseFrom(bytes) switch
        {
            null => throw new SerializationException(
                $"The journal holds {manifest}, which a later release wrote. Run that release."),

            // What is cut short between two fields still parses, and would pass for a zone with nothing stored.
            Checkpoint { Snapshot: null or { Snapshot: null } } or SnapshotCommitted { Snapshot: null } =>
                throw new SerializationException($"A stored {manifest} is cut short."),
            var stored => stored,
        };
}
