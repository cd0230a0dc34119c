using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication.Wire;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Put the held version's records into service, as a load of them would today: with a later serial, today's keys and
/// today's policy, and through the gate. Its signatures stay where they still hold.
/// </summary>
internal sealed record PublishHeld(Name Origin, string? Id = null) : HeldCommand(Origin, Id), IPeerMessage
{
    internal static readonly WireForm Form = WireForm.Of<PublishHeld, Verdict>(
        "publish.v1",
        publish => new Verdict
        {
            Subject = CommandForms.SubjectOf(publish),
            Id = publish.Id ?? "",
            Merges = publish.Merges,
        },
        wire => wire.Subject.Fill(
            new PublishHeld(wire.Subject.Origin.ToName(), wire.Id is "" ? null : wire.Id) { Merges = wire.Merges }));

    /// <summary>Whether the changes that were made since the hold are kept beside its own.</summary>
    public bool Merges { get; init; }

    internal override CommandTraits Traits =>
        new(Needs.DataIfReadable, Lane.Bulk) { AsksParent = served => served is null };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        var held = HeldIn(zone);
        var load = PublishSettings.For(held, zone) with { Force = Force };
        var (mode, data) = (load.Mode!.Value, zone.Inputs.ReadHeld(held));
        var upstream = UpstreamOf(held, zone);
        var (input, changes) = (AsLoaded(data, mode, held, zone), ChangesSinceHold.Find(zone, held));
        if (changes is not null)
            input = Reconcile(input, changes, load, diagnostics);
        if (mode == SigningMode.Presigned)
            RequireFitSignatures(data, held, load, zone);

        var info = CommitInfo.Of(this, $"publication of {held.Id}: {held.Content.Note.Action} by {held.Holder}") with
        {
            Sources = zone.State.Sources,
            Upstream = upstream,
            EndsHold = true,
        };
        var whole = new WholeZone(load, zone, diagnostics);
        whole.RequireKeysToFollow(input, input, mode);
        var proposal = whole.From(input, mode, info);

        // After a merge the file lacks changes of the zone, and counts as older.
        var servedAs = changes is not null && Merges ? held.BaseSerial : proposal.Zone.Serial.Value;
        var loads = held.Content.Loads is [var file]
            ? FileAge.LoadsWith(new LoadEntry(file) { ServedSerial = servedAs }, zone.State)
            : [];
        return proposal with { Earlier = data, Info = proposal.Info with { Loads = loads } };
    }

    /// <summary>The held version without what Epsilon has added to it.</summary>
    private static ZoneVersion AsLoaded(ZoneVersion data, SigningMode mode, HeldVersion held, ZoneView zone) =>
        (mode.UsesKeys() ? UnsignedZone.From(data, zone.Workspace) : data)
        .Apply(new Changeset([.. held.AddedRecords], []));

    /// <summary>A version that its primary has not vouched for in time is no fitter for having been held.</summary>
    private static Upstream? UpstreamOf(HeldVersion held, ZoneView zone)
    {
        if (!zone.Policy.IsSecondary)
            return null;
        var upstream = held.Content.Upstream ?? throw new RefusalException(
            $"{zone.Origin} follows a primary by now, and the held version is not that primary's. Discard it.",
            Trouble.Conflict);
        var expiry = upstream.Refreshed.ToTime()?.AddSeconds(held.Expire);
        return expiry > zone.Now ? upstream : throw new RefusalException(
            "The held version has expired, as no primary has vouched for it in time. Run `epsilon zone refresh` once "
            + "one answers.",
            Trouble.Conflict);
    }

    /// <summary>Another signer's work cannot be renewed or given a later serial, so force does not help.</summary>
    private static void RequireFitSignatures(ZoneVersion data, HeldVersion held, LoadZone load, ZoneView zone)
    {
        var scrutiny = load.Verifies ? Scrutiny.All(zone.Now) : Scrutiny.Structure;
        if (ZoneRules.Check(data, SigningMode.Presigned, zone.Workspace, scrutiny).FirstError is { } error)
            throw new RefusalException($"The held version is not valid now. {error.Message} Hold a newly signed one.");
        if (zone.State is { Base: not null, LastSerial: { } served } state && state.Version != held.BaseVersion
            && !data.Serial.IsAfter(served))
        {
            throw new RefusalException(
                $"Serial {served} was served since the hold, and the held version is signed with serial {data.Serial}. "
                + "Hold one with a later serial.",
                Trouble.Conflict);
        }
    }

    private ZoneVersion Reconcile(ZoneVersion input, ChangesSinceHold changes, LoadZone load, Diagnostics diagnostics)
    {
        var canMerge = load.Mode != SigningMode.Presigned;
        if (Merges ? !canMerge : !Force)
        {
            var merge = canMerge ? "Give --merge to keep them" : "The held version is signed elsewhere. Hold a new one";
            throw new RefusalException(
                $"{changes.Describe()} Publishing would undo those changes. {merge}, or give --force to undo them.",
                Trouble.Conflict);
        }

        diagnostics.Warn(load, $"{changes.Describe()} Those changes are {(Merges ? "kept" : "undone")}.");
        return Merges ? changes.MergeInto(input) : input;
    }
}
