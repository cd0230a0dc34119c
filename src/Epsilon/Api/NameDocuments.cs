using System.Text.Json.Serialization;

namespace Epsilon.Api;

/// <param name="Etag">That of the header, without its quotes.</param>
internal sealed record NameDocument(IReadOnlyList<string> Records, string Etag);

/// <param name="Next">Set if there are more. Give it as after.</param>
internal sealed record NameList(IReadOnlyList<string> Names, string? Next);

/// <param name="Etag">Passed over, so that what was read can be written back. A precondition is a header.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ReplacementDocument(IReadOnlyList<string?>? Records, string? Etag = null);

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record BatchDocument(IReadOnlyList<NameEditDocument>? Names);

/// <summary>What the path, the parameters, the headers and the body say in a request for one name.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record NameEditDocument(
    string? Name,
    string? Type = null,
    bool? Subtree = null,
    IReadOnlyList<string?>? Records = null,
    bool? Delete = null,
    string? IfMatch = null,
    string? IfNoneMatch = null);

/// <param name="Changed">False if the zone was as asked already, so that no version was made.</param>
/// <param name="Etag">Null after a deletion, and if this node does not have just these records now.</param>
internal sealed record NameOutcomeDocument(uint Serial, bool Changed, string? Etag, IReadOnlyList<string>? Warnings);

/// <param name="Names">One for each edit, in their order.</param>
internal sealed record BatchOutcomeDocument(
    uint Serial, bool Changed, IReadOnlyList<EditedNameDocument> Names, IReadOnlyList<string>? Warnings);

/// <param name="Etag">As in the answer for one name.</param>
internal sealed record EditedNameDocument(string Name, string? Etag);
