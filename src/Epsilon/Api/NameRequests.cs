using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Settings;
using Microsoft.Net.Http.Headers;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>Reads and checks what a request says about names. Whatever is wrong here is wrong in any zone.</summary>
internal static class NameRequests
{
    /// <summary>What the path, the parameters and the headers say.</summary>
    public static NameEditDocument DocumentOf(Call call) => new(
        Uri.UnescapeDataString($"{call.Context.Request.RouteValues["name"]}"),
        call.Context.Request.Query["type"],
        call.Parameter("subtree", Values.Switch, false),
        IfMatch: call.Context.Request.Headers.IfMatch,
        IfNoneMatch: call.Context.Request.Headers.IfNoneMatch);

    /// <exception cref="ProblemException">It cannot be asked of this zone.</exception>
    public static Selection SelectionOf(NameEditDocument document, Name origin)
    {
        var owner = document.Name is "@" ? origin : Call.Read("name", document.Name ?? "", Values.Origin, default);
        var type = Call.Read<RecordType?>("type", document.Type, text => TypeOf(text), null);
        var selection = new Selection(owner, type, document.Subtree == true);
        return selection.FaultIn(origin) is { } fault ? throw Malformed(fault) : selection;
    }

    /// <exception cref="ProblemException">An entity tag is malformed.</exception>
    public static Precondition PreconditionOf(NameEditDocument document) => new(
        Call.Read("If-Match", document.IfMatch, TagsOf, []),
        Call.Read("If-None-Match", document.IfNoneMatch, TagsOf, []));

    /// <param name="where">Says, of an index, where in the request that edit is.</param>
    /// <exception cref="ProblemException">It names all that is wrong.</exception>
    public static List<NameEdit> EditsOf(
        IReadOnlyList<NameEditDocument?> documents, Name origin, Func<int, string> where)
    {
        var (edits, errors) = (new List<NameEdit>(), new List<string>());
        foreach (var (index, document) in documents.Index().TakeWhile(_ => errors.Count < Diagnostics.Cap))
        {
            try
            {
                edits.Add(EditOf(document ?? new(Name: null), origin));
            }
            catch (ProblemException error)
            {
                errors.AddRange((error.Problem.Errors ?? [error.Message]).Select(line => where(index) + line));
            }
        }

        if (errors.Count == 0)
            errors.AddRange(Overlaps(edits, origin, where).Take(Diagnostics.Cap));
        return errors.Count > 0 ? throw Call.Faulty(Status400BadRequest, errors) : edits;
    }

    /// <summary>
    /// A name as people type it. Without a final dot it lies below the origin, unless it ends with that already.
    /// </summary>
    /// <exception cref="FormatException">The text is not a name.</exception>
    public static Name Below(Name origin, string text) =>
        Name.Parse(text) is var whole && whole.IsBelow(origin) ? whole : Name.Parse(text, origin);

    public static RecordType TypeOf(string text) => RecordTypes.Parse(System.Text.Encoding.UTF8.GetBytes(text));

    /// <summary>One of Epsilon's own tags may come without its quotes, as a document has it.</summary>
    public static IReadOnlyList<string> TagsOf(string text) =>
        text.Length == Selection.TagLength && text.All(char.IsAsciiHexDigitLower) ? [$"\"{text}\""]
        : EntityTagHeaderValue.TryParseStrictList([text], out var tags) ? [.. tags.Select(tag => $"{tag}")]
        : throw new FormatException("Give * or the ETag that reading the name gave. The zone's serial is none.");

    private static NameEdit EditOf(NameEditDocument document, Name origin)
    {
        var (selection, precondition) = (SelectionOf(document, origin), PreconditionOf(document));
        if (selection.Type is { } type && type.IsMadeBySigner())
            throw Malformed(MadeBySigner(type));

        // A list that is empty by mistake must not take a domain out.
        if (document is not ({ Delete: true, Records: null } or { Delete: not true, Records.Count: > 0 }))
            throw Malformed($"Either give {selection} at least one record, or delete it and give no records.");

        List<string> errors = [];
        var records = ZoneWriteRoutes.Parse(document.Records, "records", origin, errors);
        if (errors.Count == 0)
        {
            errors.AddRange(records.Index().Where(one => !selection.Covers(one.Item)).Take(Diagnostics.Cap)
                .Select(one => $"records[{one.Index}]: {Misfit(one.Item, selection)}"));
        }

        return errors.Count > 0
            ? throw Call.Faulty(Status400BadRequest, errors)
            : new NameEdit(selection, records, precondition);
    }

    private static string Misfit(ResourceRecord record, Selection selection) =>
        record.Type.IsMadeBySigner() ? MadeBySigner(record.Type)
        : record.Owner == selection.Owner
            ? $"It is of type {record.Type.ToText()}, but only {selection} is replaced. Leave it or the type out."
        : record.Owner.IsBelow(selection.Owner)
            ? $"Its owner {record.Owner} is below {selection.Owner} To replace a name with all below it, give subtree."
        : $"Its owner is {record.Owner}, not {selection.Owner} An owner without a final dot lies below the origin.";

    private static string MadeBySigner(RecordType type) =>
        $"{type.ToText()} records are made by the zone's signer, and cannot be changed by name. Leave them out.";

    /// <summary>Edits have no order, so what two of them select could end as either has it.</summary>
    private static IEnumerable<string> Overlaps(List<NameEdit> edits, Name origin, Func<int, string> where)
    {
        Dictionary<Selection, int> firsts = [];
        foreach (var (index, edit) in edits.Index())
            firsts.TryAdd(edit.Selection, index);

        return from one in edits.Index()
               from other in Enclosing(one.Item.Selection, origin)
                   .Where(other => firsts.GetValueOrDefault(other, one.Index) != one.Index).Take(1)
               select $"{where(one.Index)}It overlaps the edit of {other} at index {firsts[other]}. Make them one.";
    }

    /// <summary>Each selection that has all the records of this one.</summary>
    private static IEnumerable<Selection> Enclosing(Selection selection, Name origin)
    {
        yield return selection;
        yield return selection with { Type = null };
        for (var name = selection.Owner; name != origin; name = name.Parent)
            yield return new Selection(name, IsSubtree: true);
    }

    private static ProblemException Malformed(string detail) => new(Status400BadRequest, detail);
}
