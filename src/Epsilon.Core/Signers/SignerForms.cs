using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;
using Epsilon.Replication.Wire;
using Google.Protobuf;
using DenialBatch = Epsilon.Replication.Wire.DenialBatch;
using SignedBatch = Epsilon.Replication.Wire.SignedBatch;
using Signing = Epsilon.Core.Clustering.Wire.Signing;

namespace Epsilon.Core.Signers;

/// <summary>
/// The requests to a signer on another node and its answers, to and from the messages of cluster.proto.
/// </summary>
internal static class SignerForms
{
    public static readonly WireForm[] All =
    [
        WireForm.Of<CreateKey, KeyOrder>("create-key.v1", ToWire, ToCreation),
        WireForm.Of<ImportKey, KeyOrder>("import-key.v1", ToWire, ToImport),
        WireForm.Of<KeyMade, KeyEntry>("key-made.v1", made => KeyEntry.From(made.Key), wire => new(wire.ToKey())),
        WireForm.Of<CreateKeys, Signing>(
            "create-keys.v1",
            ask => new()
            {
                Origin = ask.Origin.ToWire(),
                Algorithm = (uint)ask.Algorithm,
                KskBits = ask.KskBits ?? 0,
                ZskBits = ask.ZskBits ?? 0,
                KskStore = ask.KskStore,
                ZskStore = ask.ZskStore,
            },
            wire => new(wire.Origin.ToName(), (Algorithm)wire.Algorithm)
            {
                KskBits = BitsOf(wire.KskBits),
                ZskBits = BitsOf(wire.ZskBits),
                KskStore = StoreOf(wire.KskStore),
                ZskStore = StoreOf(wire.ZskStore),
            }),
        WireForm.Of<KeysMade, KeysCreated>(
            "keys-made.v1", made => KeysCreated.From(made.Keys), wire => new(wire.ToKeys())),
        WireForm.Of<SignData, Signing>(
            "sign-data.v1",
            ask => new() { Key = KeyEntry.From(ask.Key), Items = { Items(ask.Data) } },
            wire => new(wire.Key.ToKey(), Items(wire))),
        WireForm.Of<DataSigned, Signing>(
            "data-signed.v1",
            signed => new() { Items = { Items(signed.Signatures) }, HasDelayedDenials = signed.HasDelayedDenials },
            wire => new(Items(wire)) { HasDelayedDenials = wire.HasDelayedDenials }),
        WireForm.Of<DestroyKey, KeyEntry>("destroy-key.v1", ask => KeyEntry.From(ask.Key), wire => new(wire.ToKey())),
        WireForm.Of<KeyDestroyed, Signing>("key-destroyed.v1", _ => new(), _ => new()),
        WireForm.Of<SignerFailed, Signing>(
            "signer-failed.v1",
            failed => new() { Failure = failed.Reason, IsOutage = failed.IsOutage },
            wire => new(wire.Failure, wire.IsOutage)),
        WireForm.Of<SignDenials, DenialBatch>(
            "sign-denials.v1", batch => batch.ToWire(Now), wire => wire.ToRequests(Now)),
        WireForm.Of<DenialsSigned, SignedBatch>(
            "denials-signed.v1", signed => signed.ToWire(Now), wire => wire.ToSignatures(Now)),
    ];

    private static DateTimeOffset Now => TimeProvider.System.GetUtcNow();

    private static KeyOrder ToWire(CreateKey create) => new()
    {
        Origin = create.Origin.ToWire(),
        Flags = (uint)create.Role,
        Algorithm = (uint)create.Algorithm,
        TakenTags = { create.TakenTags.Select(tag => (uint)tag) },
        Bits = create.Bits ?? 0,
        Store = create.Store,
    };

    private static CreateKey ToCreation(KeyOrder wire) => new(
        wire.Origin.ToName(),
        (KeyRole)wire.Flags,
        (Algorithm)wire.Algorithm,
        [.. wire.TakenTags.Select(tag => (ushort)tag)])
    {
        Bits = BitsOf(wire.Bits),
        Store = StoreOf(wire.Store),
    };

    private static int? BitsOf(int wire) => wire > 0 ? wire : null;

    private static string StoreOf(string wire) => wire.Length > 0 ? wire : ZoneKey.DefaultStore;

    private static KeyOrder ToWire(ImportKey import) => new()
    {
        Origin = import.Origin.ToWire(),
        Flags = (uint)import.Flags,
        Algorithm = (uint)(import.Algorithm ?? Algorithm.None),
        PublicKey = ByteString.CopyFrom(import.PublicKey ?? []),
        Source = import.Source,
        Store = import.Store,
    };

    private static ImportKey ToImport(KeyOrder wire) => new(wire.Origin.ToName(), (KeyRole)wire.Flags, wire.Source)
    {
        Algorithm = wire.Algorithm == 0 ? null : (Algorithm)wire.Algorithm,
        PublicKey = wire.PublicKey.IsEmpty ? null : wire.PublicKey.ToByteArray(),
        Store = StoreOf(wire.Store),
    };

    private static IEnumerable<ByteString> Items(IEnumerable<byte[]> items) => items.Select(ByteString.CopyFrom);

    private static List<byte[]> Items(Signing wire) => [.. wire.Items.Select(item => item.ToByteArray())];
}
