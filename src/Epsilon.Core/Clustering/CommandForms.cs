using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;
using static Epsilon.Replication.Wire.WireForms;

namespace Epsilon.Core.Clustering;

/// <summary>Zone commands and their answers, to and from the messages of cluster.proto.</summary>
internal static class CommandForms
{
    /// <summary>Keeps a report within one message.</summary>
    private const int FindingOctets = 100_000;

    private const int LongestText = 4000;

    public static Subject SubjectOf(ZoneCommand command)
    {
        var request = IdempotencyRecord.For(command.Request, default);
        var wire = new Subject { Origin = command.Origin.ToWire(), Request = request };
        (wire.Force, wire.Author) = (command.Force, command.Author);
        if (command.ExpectedSerial is { } serial)
            wire.ExpectedSerial = serial.Value;
        return wire;
    }

    public static T Fill<T>(this Subject wire, T command) where T : ZoneCommand => command with
    {
        Request = wire.Request is { } request ? new Request(request.Key, request.Digest) : null,
        Force = wire.Force,
        Author = wire.Author,
        ExpectedSerial = wire.HasExpectedSerial ? new Serial(wire.ExpectedSerial) : null,
    };

    public static Load ToWire(LoadZone load)
    {
        var wire = new Load
        {
            Subject = SubjectOf(load),
            Path = load.Path,
            Verifies = load.Verifies,
            Upload = ToWire(load.Upload),
            IsFromClient = load.IsFromClient,
            KeepsMode = load.KeepsMode,
            Standby = (int)load.Standby,
            KeepsStandby = load.KeepsStandby,
        };
        if (load.Mode is { } mode)
            wire.Mode = (int)mode;
        if (load.Algorithm is { } algorithm)
            wire.Algorithm = (uint)algorithm;
        return wire;
    }

    public static LoadZone FromWire(Load wire) => wire.Subject.Fill(
        new LoadZone(wire.Subject.Origin.ToName(), wire.Path)
        {
            Mode = wire.HasMode ? (SigningMode)wire.Mode : null,
            Algorithm = wire.HasAlgorithm ? (Algorithm)wire.Algorithm : null,
            Verifies = wire.Verifies,
            Upload = FromWire(wire.Upload),
            IsFromClient = wire.IsFromClient,
            KeepsMode = wire.KeepsMode,
            Standby = (Standby)wire.Standby,
            KeepsStandby = wire.KeepsStandby,
        });

    public static Change ToWire(ChangeZone change) => new()
    {
        Subject = SubjectOf(change),
        Changes = ChangesCommitted.From(change.Changes, version: 0, serial: default),
        Upload = ToWire(change.Upload),
    };

    public static ChangeZone FromWire(Change wire) => wire.Subject.Fill(
        new ChangeZone(wire.Subject.Origin.ToName(), wire.Changes.ToChangeset()) { Upload = FromWire(wire.Upload) });

    public static Report ToWire(ZoneReport report)
    {
        var (diagnostics, octets) = (report.Diagnostics, 0);
        var wire = new Report
        {
            Trouble = (int)report.Trouble,
            Version = report.Version,
            Rcode = (int)(report.Rcode ?? Rcode.NoError),
            Book = BookEntry.From(report.Keys?.Book),
            ServedSince = (report.Keys?.ServedSince).ToStored(),
            Errors = diagnostics.Errors,
            Warnings = diagnostics.Warnings,
            Findings =
                { diagnostics.Kept.Select(ToWire).TakeWhile(one => (octets += one.CalculateSize()) < FindingOctets) },
        };
        if (report.Failure is { } failure)
            wire.Failure = Shorten(failure);
        if (report.Serial is { } serial)
            wire.Serial = serial.Value;
        return wire;
    }

    public static ZoneReport FromWire(Report wire)
    {
        var diagnostics = new Diagnostics();
        foreach (var one in wire.Findings)
            diagnostics.Add(new(one.IsError ? Severity.Error : Severity.Warning, new(one.File, one.Line), one.Message));
        diagnostics.CountUnkept(wire.Errors - diagnostics.Errors, wire.Warnings - diagnostics.Warnings);
        return new ZoneReport(null, diagnostics, wire.HasFailure ? wire.Failure : null)
        {
            Trouble = (Trouble)wire.Trouble,
            Serial = wire.HasSerial ? new Serial(wire.Serial) : null,
            Version = wire.Version,
            Rcode = wire.Rcode == 0 ? null : (Rcode)wire.Rcode,
            Keys = wire.Book is null ? null : new KeyView(wire.Book.ToBook(), wire.ServedSince.ToTime()),
        };
    }

    public static NodeView ToWire(ZoneAtNode view)
    {
        var wire = new NodeView { Node = view.Node, HostsZone = view.HostsZone, Edges = { view.Edges.Select(ToWire) } };
        wire.Served.Add(view.Served);
        if (view.Signatures is { } signatures)
            wire.Signatures = signatures;
        if (view.Clock is { } clock)
            wire.ClockMilliseconds = clock.ToUnixTimeMilliseconds();
        return wire;
    }

    public static ZoneAtNode FromWire(NodeView wire) => new(wire.Node, wire.HostsZone, [.. wire.Edges.Select(FromWire)])
    {
        Signatures = wire.HasSignatures ? wire.Signatures : null,
        Served = [.. wire.Served],
        Clock = wire.HasClockMilliseconds ? DateTimeOffset.FromUnixTimeMilliseconds(wire.ClockMilliseconds) : null,
    };

    private static ZoneAtEdge FromWire(EdgeView wire) =>
        new(wire.Name, wire.HasSerial ? wire.Serial : null, wire.Rejection)
        {
            Totals = wire.Totals is { } totals ? FromWire(totals) : null,
            Canary = wire.Canary is { } canary && Enum.IsDefined((CanaryState)canary.State)
                ? new(
                    (CanaryState)canary.State,
                    DateTimeOffset.FromUnixTimeSeconds(canary.Since),
                    canary.Question,
                    canary.Reason)
                : null,
            Alarms = wire.Alarms,
            AlarmedZones = [.. wire.AlarmedZones],
        };

    private static EdgeTotals FromWire(EdgeCounts wire) => new(wire.Queries, wire.Unanswered, wire.StandbyAnswers)
    {
        ClockSkew = wire.HasClockSkewMilliseconds ? ClockSkews.FromWire(wire.ClockSkewMilliseconds) : null,
    };

    private static EdgeView ToWire(ZoneAtEdge edge)
    {
        var wire = new EdgeView { Name = edge.Name, Rejection = edge.Rejection, Alarms = edge.Alarms };
        wire.AlarmedZones.Add(edge.AlarmedZones);
        if (edge.Canary?.ToWire() is { } one)
            wire.Canary = new() { State = one.State, Since = one.Since, Question = one.Question, Reason = one.Reason };
        if (edge.Serial is { } serial)
            wire.Serial = serial;
        if (edge.Totals is var (queries, unanswered, standbyAnswers))
            wire.Totals = new() { Queries = queries, Unanswered = unanswered, StandbyAnswers = standbyAnswers };
        if (edge.Totals?.ClockSkew is { } skew)
            wire.Totals.ClockSkewMilliseconds = (long)skew.TotalMilliseconds;
        return wire;
    }

    private static Wire.Finding ToWire(Diagnostic diagnostic) => new()
    {
        IsError = diagnostic.Severity == Severity.Error,
        File = diagnostic.Where.File,
        Line = diagnostic.Where.Line,
        Message = Shorten(diagnostic.Message),
    };

    private static string Shorten(string text) => text.Length > LongestText ? $"{text[..LongestText]}..." : text;

    public static Content? ToWire(Upload? upload) =>
        upload is null ? null : new() { Id = upload.Id, Length = upload.Length, Sha256 = upload.Sha256 };

    public static Upload? FromWire(Content? wire) => wire is null ? null : new(wire.Id, wire.Length, wire.Sha256);
}
