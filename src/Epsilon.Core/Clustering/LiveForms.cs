using System.Net;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Signers;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Google.Protobuf;
using static Epsilon.Replication.Wire.WireForms;

namespace Epsilon.Core.Clustering;

/// <summary>
/// The commands about updates, transfers, history and keys, to and from the messages of cluster.proto.
/// </summary>
internal static class LiveForms
{
    public static Order ToWire(ZoneCommand command)
    {
        var wire = new Order { Subject = CommandForms.SubjectOf(command) };
        switch (command)
        {
            case UpdateZone update:
                wire.Octets = ByteString.CopyFrom(update.Message);
                break;
            case RefreshZone refresh:
                wire.Octets = ByteString.CopyFrom(refresh.Notifier?.GetAddressBytes() ?? []);
                break;
            case RollBackZone rollBack:
                wire.Number = rollBack.To.Value;
                break;
            case RollKey roll:
                wire.Number = (long)roll.Role;
                break;
            case CancelRoll cancel:
                wire.Number = (long)cancel.Role;
                break;
            case AdoptKeys adopt:
                wire.Book = new BookEntry { Keys = { adopt.Keys.Select(ManagedEntry.From) } };
                break;
            case ConfirmDs confirm:
                wire.Ds = confirm.Ds is null ? null : DsEntry.From(new DsSet(confirm.Ds, default));
                SetNumber(wire, confirm.Ttl?.Ticks);
                break;
            case RestoreZone restore:
                (wire.Book, wire.Upload) = (BookEntry.From(restore.Book), CommandForms.ToWire(restore.Upload));
                (wire.Mode, wire.IsVerified) = ((int)restore.Mode, restore.IsVerified);
                wire.Sources.Add(SourceEntry.From(restore.Sources, ""));
                SetNumber(wire, restore.Serial?.Value);
                break;
        }

        return wire;
    }

    public static UpdateZone ToUpdate(Name origin, Order wire) => new(origin, wire.Octets.ToByteArray());

    public static RefreshZone ToRefresh(Name origin, Order wire) =>
        new(origin, wire.Octets.IsEmpty ? null : new IPAddress(wire.Octets.Span));

    public static AdoptKeys ToAdoption(Name origin, Order wire) =>
        new(origin, [.. wire.Book.Keys.Select(key => key.ToKey())]);

    public static ConfirmDs ToConfirmation(Name origin, Order wire) =>
        new(origin, wire.Ds?.ToSet(origin).Records, wire.HasNumber ? new TimeSpan(wire.Number) : null);

    public static RestoreZone ToRestore(Name origin, Order wire) => new(
        origin,
        wire.Book.ToBook(),
        (SigningMode)wire.Mode,
        wire.IsVerified,
        wire.HasNumber ? new Serial((uint)wire.Number) : null)
    {
        Upload = CommandForms.FromWire(wire.Upload),
        Sources = [.. wire.Sources.Select(source => source.ToFile())],
    };

    public static KeyOrder ToWire(CreateKey create) => new()
    {
        Origin = create.Origin.ToWire(),
        Flags = (uint)create.Role,
        Algorithm = (uint)create.Algorithm,
        TakenTags = { create.TakenTags.Select(tag => (uint)tag) },
    };

    public static CreateKey ToCreation(KeyOrder wire) => new(
        wire.Origin.ToName(),
        (KeyRole)wire.Flags,
        (Algorithm)wire.Algorithm,
        [.. wire.TakenTags.Select(tag => (ushort)tag)]);

    public static KeyOrder ToWire(ImportKey import) => new()
    {
        Origin = import.Origin.ToWire(),
        Flags = (uint)import.Flags,
        Algorithm = (uint)(import.Algorithm ?? Algorithm.None),
        PublicKey = ByteString.CopyFrom(import.PublicKey ?? []),
        Source = import.Source,
    };

    public static ImportKey ToImport(KeyOrder wire) => new(wire.Origin.ToName(), (KeyRole)wire.Flags, wire.Source)
    {
        Algorithm = wire.Algorithm == 0 ? null : (Algorithm)wire.Algorithm,
        PublicKey = wire.PublicKey.IsEmpty ? null : wire.PublicKey.ToByteArray(),
    };

    private static void SetNumber(Order wire, long? number)
    {
        if (number is { } value)
            wire.Number = value;
    }
}
