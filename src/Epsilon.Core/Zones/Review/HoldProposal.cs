using System.Security.Cryptography;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>A whole zone to sign, check and store without serving it. It replaces any that is held.</summary>
internal sealed record HoldProposal(ZoneProposal Whole, LoadZone Load) : Proposal
{
    private const int IdLength = 12;

    public bool IsFromClient => Load.IsFromClient;

    /// <summary>What the client and the audit trail are told of the version that was held until now.</summary>
    public static string Replacing(HeldVersion earlier) =>
        $"replaces {earlier.Id}, held by {earlier.Holder} at {earlier.At:u}";

    /// <summary>Holds the zone if the load or the policy asks for that, and otherwise leaves it to be served.</summary>
    public static Proposal IfWanted(ZoneProposal whole, LoadZone load, ZoneView zone) =>
        load.Holds || zone.Policy.HoldsForReview ? new HoldProposal(whole, load) : whole;

    /// <summary>What the journal keeps of it.</summary>
    /// <param name="signed">What the pipeline has made of it, and stored under the manifest.</param>
    public HeldVersion ToEntry(ZoneVersion signed, Manifest manifest, ZoneView zone)
    {
        var (info, state) = (Whole.Info, zone.State);
        var content = SnapshotCommitted.From(signed, version: 0, manifest, Whole.Provenance);
        content.Note = new Note { At = zone.Now.ToStored(), Author = info.Author, Action = info.Action };
        content.Note.Identity = info.Identity ?? "";
        content.Upstream = info.Upstream;
        content.Loads.Add(info.Loads.TakeLast(1));
        var held = new HeldVersion
        {
            Id = RandomNumberGenerator.GetHexString(IdLength, lowercase: true),
            Content = content,
            IsFromClient = IsFromClient,
            Names = signed.Names,
            Standby = (int)Whole.Standby,
            ChangesMode = Whole.Provenance.Mode != state.Mode,
            ChangesStandby = zone.Data is not { } served || Whole.Standby != Standbys.Of(served, state.Mode!.Value),
            AddedAtApex = { AddedAtApex(signed, state.Keys).Select(ChangesCommitted.ToEntry) },
            BaseVersion = state.Version,
            Refresh = Soa.RefreshOf(signed.Apex.Find(RecordType.SOA).First),
            Expire = Soa.ExpireOf(signed.Apex.Find(RecordType.SOA).First),
        };
        if (state.Base is not null)
            held.BaseSerial = state.Serial!.Value.Value;
        if (zone.Data is { } data)
            held.BaseDigest = new OperatorRecords(zone).DigestOf(data);
        return held;
    }

    /// <summary>A request to the parent is Epsilon's also where the file has it, as an export does.</summary>
    private List<ResourceRecord> AddedAtApex(ZoneVersion signed, ZoneKeys? keys)
    {
        var isSignalling = Whole.Provenance.Mode.UsesKeys() && keys is { SignalsParent: true };
        return signed.Apex.ToRecords(signed.Origin).FindAll(record => !record.Type.IsMadeBySigner()
            && (!Whole.Zone.Apex.Find(record.Type).Contains(record.Data.Span)
                || (isSignalling && ParentSignal.Types.Contains(record.Type))));
    }
}
