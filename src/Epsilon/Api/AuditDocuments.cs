using Epsilon.Replication.Audit;

namespace Epsilon.Api;

/// <param name="Entries">The latest first.</param>
/// <param name="Next">Set if there may be more, even after a short page. Give it as after.</param>
internal sealed record AuditList(IReadOnlyList<AuditEntryDocument> Entries, string? Next);

/// <param name="Identity">Who has proved to be asking. Null if nobody has.</param>
/// <param name="Author">The name that the client gave itself.</param>
/// <param name="Via">One of api, update, transfer, file and epsilon.</param>
/// <param name="Outcome">One of done, refused and failed.</param>
/// <param name="Serial">That of the version which was made or exported.</param>
internal sealed record AuditEntryDocument(
    DateTimeOffset At,
    string? Identity,
    string? Author,
    string? Address,
    string Via,
    string Action,
    string? Zone,
    string Outcome,
    uint? Serial,
    string? Detail)
{
    private const int NamesInDetail = 3;

    /// <summary>The owners of the records that changed.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    /// <summary>Set if other names may have changed too.</summary>
    public bool? MoreNames { get; init; }

    /// <summary>For a summary, how many entries it stands for.</summary>
    public long? LeftOut { get; init; }

    /// <summary>The edge that answered a transfer, or refused an UPDATE by itself.</summary>
    public string? Edge { get; init; }

    public static string TextOf(AuditOutcome outcome) => $"{outcome}".ToLowerInvariant();

    public static AuditEntryDocument Of(AuditEntry entry)
    {
        static string? Given(string text) => text.Length > 0 ? text : null;

        var (names, others) = (string.Join(", ", entry.Names.Take(NamesInDetail)), entry.Names.Count - NamesInDetail);
        var more = others > 0 ? $" and {(entry.HasMoreNames ? "over " : "")}{others} more" : "";
        return new(
            entry.Time,
            Given(entry.Identity),
            Given(entry.Author),
            Given(entry.Address),
            $"{entry.Via}".ToLowerInvariant(),
            entry.Action,
            Given(entry.Zone),
            TextOf(entry.Outcome),
            entry.HasSerial ? entry.Serial : null,
            Given(names.Length > 0 ? $"{entry.Detail}; at {names}{more}" : entry.Detail))
        {
            Names = entry.Names.Count > 0 ? entry.Names : null,
            MoreNames = entry.HasMoreNames ? true : null,
            LeftOut = entry.LeftOut > 0 ? entry.LeftOut : null,
            Edge = Given(entry.Edge),
        };
    }

    /// <summary>As the log has it. A value with a space is in quotes, so that none can pass for another.</summary>
    public override string ToString()
    {
        static string Quoted(string text) => text.AsSpan().ContainsAnyExceptInRange('!', '~')
            || text.AsSpan().ContainsAny("\"\\=")
                ? $"\"{text.Replace("\\", "\\\\").Replace("\"", "\\\"")}\""
                : text;

        (string Name, string? Value)[] fields =
        [
            ("at", $"{At.UtcDateTime:yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'}"), ("outcome", Outcome), ("action", Action),
            ("zone", Zone), ("serial", Serial is { } serial ? $"{serial}" : null), ("identity", Identity),
            ("author", Author), ("address", Address), ("via", Via), ("detail", Detail),
        ];
        return string.Join(
            ' ', fields.Where(one => one.Value is not null).Select(one => $"{one.Name}={Quoted(one.Value!)}"));
    }
}
