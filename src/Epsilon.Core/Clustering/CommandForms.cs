using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Replication.Wire;
using static Epsilon.Replication.Wire.WireForms;

namespace Epsilon.Core.Clustering;

/// <summary>
/// What all zone commands have in common, and their reports, to and from the messages of cluster.proto.
/// </summary>
internal static class CommandForms
{
    /// <summary>Keeps a report within one message.</summary>
    private const int FindingOctets = 100_000;

    private const int LongestText = 4000;

    public static Subject SubjectOf(ZoneCommand command)
    {
        var request = IdempotencyRecord.For(command.Request, default);
        var wire = new Subject { Origin = command.Origin.ToWire(), Request = request };
        (wire.Force, wire.Author, wire.MustKeepTrust) = (command.Force, command.Author, command.MustKeepTrust);
        wire.Audit = command.Audit?.Entry;
        if (command.Identity is { } identity)
            wire.Identity = identity;
        if (command.ExpectedSerial is { } serial)
            wire.ExpectedSerial = serial.Value;
        return wire;
    }

    public static T Fill<T>(this Subject wire, T command) where T : ZoneCommand => command with
    {
        Request = wire.Request is { } request ? new Request(request.Key, request.Digest) : null,
        Force = wire.Force,
        Author = wire.Author,
        Identity = wire.HasIdentity ? wire.Identity : null,
        MustKeepTrust = wire.MustKeepTrust,
        Audit = wire.Audit is { } entry ? new(entry) : null,
        ExpectedSerial = wire.HasExpectedSerial ? new Serial(wire.ExpectedSerial) : null,
    };

    public static Order WithNumber(this Order wire, long? number) =>
        number is { } value ? new Order(wire) { Number = value } : wire;

    public static Report ToWire(ZoneReport report)
    {
        var (diagnostics, octets) = (report.Diagnostics, 0);
        var wire = new Report
        {
            Trouble = (int)report.Trouble,
            Version = report.Version,
            HeldId = report.HeldId ?? "",
            HeldSequence = report.HeldSequence,
            Rcode = (int)(report.Rcode ?? Rcode.NoError),
            Book = BookEntry.From(report.Keys?.Book),
            ServedSince = (report.Keys?.ServedSince).ToStored(),
            Awaited = { report.Keys?.Awaited.Take(10) ?? [] },
            AwaitedSigners = { report.Keys?.AwaitedSigners.Take(10) ?? [] },
            Errors = diagnostics.Errors,
            Warnings = diagnostics.Warnings,
            Findings =
                { diagnostics.Kept.Select(ToWire).TakeWhile(one => (octets += one.CalculateSize()) < FindingOctets) },
        };
        if (report.Failure is { } failure)
            wire.Failure = Shorten(failure);
        if (report.Serial is { } serial)
            wire.Serial = serial.Value;
        if (report.IsCommitted is { } isCommitted)
            wire.IsCommitted = isCommitted;
        if (report.UntilDue is { } wait)
            wire.UntilDueMilliseconds = (long)wait.TotalMilliseconds;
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
            IsCommitted = wire.HasIsCommitted ? wire.IsCommitted : null,
            HeldId = wire.HeldId is "" ? null : wire.HeldId,
            HeldSequence = wire.HeldSequence,
            UntilDue = wire.HasUntilDueMilliseconds ? TimeSpan.FromMilliseconds(wire.UntilDueMilliseconds) : null,
            Rcode = wire.Rcode == 0 ? null : (Rcode)wire.Rcode,
            Keys = wire.Book is null ? null : new KeyView(wire.Book.ToBook(), wire.ServedSince.ToTime())
            {
                Awaited = wire.Awaited,
                AwaitedSigners = wire.AwaitedSigners,
            },
        };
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
