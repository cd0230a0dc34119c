using Epsilon.Core.Clustering;
using Epsilon.Core.Policy;
using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication.Wire;
using Epsilon.Zones;
using Load = Epsilon.Core.Clustering.Wire.Load;

namespace Epsilon.Core.Zones;

/// <summary>
/// Make a new version from a master file, unless the stored one was made from the same files in the same way.
/// </summary>
/// <param name="Mode">Null for the default, which depends on the file.</param>
/// <param name="Algorithm">Null for that of the zone's keys, or the default if it has none yet.</param>
/// <param name="Verifies">Whether the signatures of a presigned file are verified, and their dates heeded.</param>
public sealed record LoadZone(
    Name Origin, string Path, SigningMode? Mode = null, Algorithm? Algorithm = null, bool Verifies = true)
    : ZoneCommand(Origin), IPeerMessage
{
    /// <summary>The path of a client's file, and how a sentence about that begins.</summary>
    internal const string UploadPath = "upload", UploadSubject = "The upload";

    internal static readonly WireForm Form = WireForm.Of<LoadZone, Load>("load.v1", ToWire, FromWire);

    /// <summary>The file's content, for an actor that may be on another node. The path then only names it.</summary>
    public Upload? Upload { get; init; }

    /// <summary>Whether a client sent it, so that it always makes a version and is no file to be read again.</summary>
    public bool IsFromClient { get; init; }

    /// <summary>For a mode that signs on demand.</summary>
    public Standby Standby { get; init; }

    /// <summary>Whether the standby gives way to the one that the zone has.</summary>
    public bool KeepsStandby { get; init; }

    /// <summary>Whether the mode gives way to the one that the zone has.</summary>
    public bool KeepsMode { get; init; }

    /// <summary>Whether the version is held for review, whatever the zone's policy says.</summary>
    internal bool Holds { get; init; }

    /// <summary>Set by <see cref="LoadSettings"/> where the zone's policy has chosen.</summary>
    internal SigningFallback WithoutPolicy { get; init; }

    /// <summary>What the flags asked for, where <see cref="LoadSettings"/> has put the policy in their place.</summary>
    internal string? MannerOfFlags { get; init; }

    /// <summary>Names the input at the start of a sentence.</summary>
    internal string Subject => IsFromClient && Path == UploadPath ? UploadSubject : Path;

    /// <summary>A client does not wait for the upkeep, which the zone's alarm sees to.</summary>
    internal override CommandTraits Traits => new(Needs.DataIfReadable, Lane.Bulk)
    {
        EditsRecords = true,
        IsAcknowledged = IsFromClient,
        FollowUp = IsFromClient && Request is not null ? FollowUp.Nothing : FollowUp.Upkeep,
        AsksParent = served => served is null,
    };

    internal override Proposal Decide(ZoneView zone, Diagnostics diagnostics)
    {
        var load = LoadSettings.For(this, zone);
        AlgorithmDecisions.RequireSame(load, zone.State.Keys);
        LoadDecisions.RequireIntent(load, zone.State);

        var info = CommitInfo.Of(load, IsFromClient ? "load" : $"load of {Path}");
        var hasSameFiles = LoadDecisions.HasSameFiles(load, zone.State);
        if (hasSameFiles && zone.State is { Base: null, LastHeld: not null })
            return Proposal.None;
        if (zone.Data is null || !hasSameFiles)
            return load.Read(zone, info, diagnostics);
        return LoadDecisions.HasSameManner(load, zone.State, zone.Data)
            ? Proposal.None
            : load.SignAnew(zone, info, diagnostics);
    }

    /// <summary>
    /// A client's upload leaves the sources as they were, or the next start would load an old file over it.
    /// </summary>
    /// <param name="file">The file, if it has been parsed already.</param>
    private Proposal Read(ZoneView zone, CommitInfo info, Diagnostics diagnostics, ZoneFile? file = null)
    {
        file = file?.ReportingTo(diagnostics) ?? zone.Inputs.ReadZone(Path, Upload, diagnostics);
        var files = Upload is { } upload ? [new SourceFile(Path, upload.Sha256)] : file.Sources;
        var sources = IsFromClient ? zone.State.Sources : SourceEntry.From(files, LoadDecisions.MannerOf(this));
        var proposal = new WholeZone(this, zone, diagnostics).From(file, info with { Sources = sources });

        var entry = FileAge.EntryOf(file.Zone, files, proposal, zone);
        if (FileAge.FaultIn(entry, zone) is { } fault)
        {
            var protection = new Protection(zone, Force, new SourceLine(Path, 0), diagnostics);
            protection.Report(
                $"The file is older than the zone: {fault}{RemovedVersion.Explain(protection)}", Trouble.Conflict);
        }

        proposal = proposal with { Info = proposal.Info with { Loads = FileAge.LoadsWith(entry, zone.State) } };
        return HoldProposal.IfWanted(proposal, this, zone);
    }

    /// <summary>
    /// Only the settings are new, so the zone keeps the changes that it has had since its file was read.
    /// </summary>
    private Proposal SignAnew(ZoneView zone, CommitInfo info, Diagnostics diagnostics)
    {
        var (state, mode) = (zone.State, Mode ?? SigningMode.WhiteLies);
        if (NeedsFile(zone, mode, out var file))
            return zone.Policy.IsStored(PolicySettings.Signing) ? Proposal.None : Read(zone, info, diagnostics, file);

        LoadDecisions.RequireRoomForHashes(mode.With(Standby), zone.Origin);
        var sources = SourceEntry.From(state.Sources.Select(source => source.ToFile()), LoadDecisions.MannerOf(this));
        return new WholeZone(this, zone, diagnostics).From(
            PolicyEnforcement.InputFor(zone, mode),
            mode,
            info with { Action = "new signing settings", Sources = sources, KeepsData = true });
    }

    /// <summary>Another signer's keys and signatures are weighed only in a file.</summary>
    /// <param name="file">The file, if it had to be parsed to tell.</param>
    private bool NeedsFile(ZoneView zone, SigningMode mode, out ZoneFile? file)
    {
        file = null;
        if (zone.State.Mode == SigningMode.Presigned || mode == SigningMode.Presigned
            || (zone.State.Mode == SigningMode.Off && zone.Data!.Apex.Has(RecordType.DNSKEY)))
        {
            return true;
        }

        return Mode is null && zone.State.Mode != mode
            && (zone.Policy.IsStored(PolicySettings.Signing)
                || (file = zone.Inputs.ReadZone(Path, Upload, new Diagnostics())).Holds(RecordType.RRSIG));
    }

    private static Load ToWire(LoadZone load)
    {
        var wire = new Load
        {
            Subject = CommandForms.SubjectOf(load),
            Path = load.Path,
            Verifies = load.Verifies,
            Upload = CommandForms.ToWire(load.Upload),
            IsFromClient = load.IsFromClient,
            KeepsMode = load.KeepsMode,
            Standby = (int)load.Standby,
            KeepsStandby = load.KeepsStandby,
            Holds = load.Holds,
        };
        if (load.Mode is { } mode)
            wire.Mode = (int)mode;
        if (load.Algorithm is { } algorithm)
            wire.Algorithm = (uint)algorithm;
        return wire;
    }

    private static LoadZone FromWire(Load wire) => wire.Subject.Fill(
        new LoadZone(wire.Subject.Origin.ToName(), wire.Path)
        {
            Mode = wire.HasMode ? (SigningMode)wire.Mode : null,
            Algorithm = wire.HasAlgorithm ? (Algorithm)wire.Algorithm : null,
            Verifies = wire.Verifies,
            Upload = CommandForms.FromWire(wire.Upload),
            IsFromClient = wire.IsFromClient,
            KeepsMode = wire.KeepsMode,
            Standby = (Standby)wire.Standby,
            KeepsStandby = wire.KeepsStandby,
            Holds = wire.Holds,
        });
}
