using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Serialization;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Mirroring;
using Epsilon.Core.Signers;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;
using Google.Protobuf;
using static Epsilon.Replication.Wire.WireForms;
using DenialBatch = Epsilon.Replication.Wire.DenialBatch;
using SignedBatch = Epsilon.Replication.Wire.SignedBatch;

namespace Epsilon.Core.Clustering;

/// <summary>Marks a message that may pass between core nodes. Each needs a format in the serializer.</summary>
public interface IPeerMessage;

/// <summary>Sends messages as protobuf, each under a manifest with its format's version.</summary>
internal sealed class ClusterSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private static readonly Format[] Formats =
    [
        Of("hail.v1", hail => new Subject { Origin = hail.Origin.ToWire() }, (Subject wire) =>
            new ZoneActor.Locate(wire.Origin.ToName())),
        Of("present.v1", _ => new Subject(), (Subject _) => new ZoneActor.Located()),
        Of("open.v1", CommandForms.SubjectOf, (Subject wire) => wire.Fill(new OpenZone(wire.Origin.ToName()))),
        Of("remove.v1", CommandForms.SubjectOf, (Subject wire) => wire.Fill(new RemoveZone(wire.Origin.ToName()))),
        Of<LoadZone, Load>("load.v1", CommandForms.ToWire, CommandForms.FromWire),
        Of<ChangeZone, Change>("change.v1", CommandForms.ToWire, CommandForms.FromWire),
        OfOrder("update.v1", LiveForms.ToUpdate),
        OfOrder("refresh.v1", LiveForms.ToRefresh),
        OfOrder("roll-back.v1", (origin, wire) => new RollBackZone(origin, new Serial((uint)wire.Number))),
        OfOrder("restore.v1", LiveForms.ToRestore),
        OfOrder("list-keys.v1", (origin, _) => new ListKeys(origin)),
        OfOrder("roll-key.v1", (origin, wire) => new RollKey(origin, (KeyRole)wire.Number)),
        OfOrder("cancel-roll.v1", (origin, wire) => new CancelRoll(origin, (KeyRole)wire.Number)),
        OfOrder("adopt-keys.v1", LiveForms.ToAdoption),
        OfOrder("confirm-ds.v1", LiveForms.ToConfirmation),
        Of<CreateKey, KeyOrder>("create-key.v1", LiveForms.ToWire, LiveForms.ToCreation),
        Of<ImportKey, KeyOrder>("import-key.v1", LiveForms.ToWire, LiveForms.ToImport),
        Of("key-made.v1", made => KeyEntry.From(made.Key), (KeyEntry wire) => new KeyMade(wire.ToKey())),
        Of<ZoneReport, Report>("report.v1", CommandForms.ToWire, CommandForms.FromWire),
        Of("committed.v1", notice => new Subject { Id = notice.Id, Sequence = notice.Sequence }, (Subject wire) =>
            new Committed(wire.Id, wire.Sequence)),
        Of("describe.v1", ask => new Subject { Id = ask.Id }, (Subject wire) => new DescribeZone(wire.Id)),
        Of<ZoneAtNode, NodeView>("view.v1", CommandForms.ToWire, CommandForms.FromWire),
        Of("create-keys.v1", ask => new Signing { Origin = ask.Origin.ToWire(), Algorithm = (uint)ask.Algorithm },
            (Signing wire) => new CreateKeys(wire.Origin.ToName(), (Algorithm)wire.Algorithm)),
        Of("keys-made.v1", made => KeysCreated.From(made.Keys), (KeysCreated wire) => new KeysMade(wire.ToKeys())),
        Of("sign-data.v1", ask => new Signing { Key = KeyEntry.From(ask.Key), Items = { Items(ask.Data) } },
            (Signing wire) => new SignData(wire.Key.ToKey(), Items(wire))),
        Of("data-signed.v1", signed => new Signing { Items = { Items(signed.Signatures) } }, (Signing wire) =>
            new DataSigned(Items(wire))),
        Of("signer-failed.v1", failed => new Signing { Failure = failed.Reason }, (Signing wire) =>
            new SignerFailed(wire.Failure)),
        Of<SignDenials, DenialBatch>("sign-denials.v1", batch => batch.ToWire(Now), wire => wire.ToRequests(Now)),
        Of("denials-signed.v1", signed => signed.ToWire(), (SignedBatch wire) => wire.ToSignatures(Now)),
    ];

    public override int Identifier => 4956;

    private static DateTimeOffset Now => TimeProvider.System.GetUtcNow();

    public override string Manifest(object o) => FormatOf(o).Manifest;

    public override byte[] ToBinary(object obj) => FormatOf(obj).Write(obj).ToByteArray();

    public override object FromBinary(byte[] bytes, string manifest) =>
        Array.Find(Formats, format => format.Manifest == manifest)?.Read(bytes)
        ?? throw new SerializationException($"The message {manifest} is of a later release.");

    private static Format FormatOf(object message) => Array.Find(Formats, format => format.Type == message.GetType())
        ?? throw new SerializationException($"{message.GetType()} cannot pass between nodes.");

    private static Format Of<T, TWire>(string manifest, Func<T, TWire> write, Func<TWire, T> read)
        where T : notnull where TWire : IMessage<TWire>, new() =>
        new(manifest, typeof(T), message => write((T)message), bytes => read(Parse<TWire>(bytes)));

    private static Format OfOrder<T>(string manifest, Func<Name, Order, T> read) where T : ZoneCommand =>
        Of<T, Order>(manifest, LiveForms.ToWire, wire => wire.Subject.Fill(read(wire.Subject.Origin.ToName(), wire)));

    private static TWire Parse<TWire>(byte[] bytes) where TWire : IMessage<TWire>, new()
    {
        var wire = new TWire();
        wire.MergeFrom(bytes);
        return wire;
    }

    private static IEnumerable<ByteString> Items(IEnumerable<byte[]> items) => items.Select(ByteString.CopyFrom);

    private static List<byte[]> Items(Signing wire) => [.. wire.Items.Select(item => item.ToByteArray())];

    private sealed record Format(string Manifest, Type Type, Func<object, IMessage> Write, Func<byte[], object> Read);
}
