using Epsilon.Core.Zones;
using Epsilon.Dns;

namespace Epsilon.Core.Tests.Decisions;

/// <summary>Makes edits of names below <c>t.</c></summary>
internal static class Edits
{
    /// <param name="records">Master-file lines, which may lack a TTL.</param>
    public static NameEdit Set(string name, string records, RecordType? type = null, bool isSubtree = false) => new(
        new Selection(Name.Parse(name, Views.Origin), type, isSubtree),
        [
            .. records.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => ResourceRecord.Parse(line, Views.Origin, ChangeZone.NoTtl)),
        ],
        Precondition.None);

    public static NameEdit Delete(string name, RecordType? type = null, bool isSubtree = false) =>
        Set(name, "", type, isSubtree);

    public static EditNames Command(params NameEdit[] edits) =>
        new(Views.Origin, edits) { Request = Request.For($"{Guid.NewGuid()}", "") };
}
