using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;
using Google.Protobuf;

namespace Epsilon.Core.Zones;

/// <summary>Apply a DNS UPDATE whose sender may make one (RFC 2136 3.2 to 3.7).</summary>
internal sealed record UpdateZone(Name Origin, byte[] Message) : ZoneCommand(Origin), IPeerMessage
{
    public static readonly WireForm Form = WireForm.OfOrder<UpdateZone>(
        "update.v1",
        update => new Order { Octets = ByteString.CopyFrom(update.Message) },
        (origin, wire) => new(origin, wire.Octets.ToByteArray()));

    /// <summary>An update that changes nothing makes no version.</summary>
    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        var mode = zone.State.Mode!.Value;
        if (zone.Serving!.IsOptIn)
            throw new RefusalException("An Opt-In zone takes no updates (RFC 4956 4.1.3).");
        if (mode == SigningMode.Presigned)
            throw new RefusalException("The zone is signed elsewhere, so it takes no updates.");

        bool IsKept(RecordType type) => ZoneKeys.IsAboutKeys(type) || (mode.UsesKeys() && type.IsMadeBySigner());
        var changes = new DynamicUpdate(zone.Data!, IsKept).ChangesOf(Dns.Message.Parse(Message));
        changes = ChangeDecisions.WithoutStaleDigest(changes, zone, diagnostics);
        return changes.Records.Any()
            ? ChangeDecisions.Propose(changes, CommitInfo.Of(this, "update"), zone, warnings: diagnostics)
            : Proposal.None;
    }
}
