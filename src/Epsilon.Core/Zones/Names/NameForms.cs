using Epsilon.Core.Clustering;
using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Replication.Wire;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary><see cref="EditNames"/> to and from the messages of cluster.proto.</summary>
internal static class NameForms
{
    public static readonly WireForm Form = WireForm.Of<EditNames, NamesOrder>(
        "names.v1",
        command => new NamesOrder
        {
            Subject = CommandForms.SubjectOf(command),
            Edits = { command.Edits.Select(ToWire) },
            Upload = CommandForms.ToWire(command.Upload),
        },
        wire => wire.Subject.Fill(new EditNames(wire.Subject.Origin.ToName(), EditsOf(wire))
        {
            Upload = CommandForms.FromWire(wire.Upload),
        }));

    /// <summary>The edits alone, as an upload holds them.</summary>
    public static NamesOrder Of(IEnumerable<NameEdit> edits) => new() { Edits = { edits.Select(ToWire) } };

    public static List<NameEdit> EditsOf(NamesOrder wire) => [.. wire.Edits.Select(FromWire)];

    private static NameOrder ToWire(NameEdit edit) => new()
    {
        Owner = edit.Selection.Owner.ToWire(),
        Type = (uint)(edit.Selection.Type ?? RecordType.None),
        IsSubtree = edit.Selection.IsSubtree,
        Records = ChangesCommitted.From(new Changeset([], edit.Records), version: 0, serial: default),
        IfMatch = { edit.Precondition.IfMatch },
        IfNoneMatch = { edit.Precondition.IfNoneMatch },
    };

    private static NameEdit FromWire(NameOrder wire) => new(
        new Selection(wire.Owner.ToName(), wire.Type == 0 ? null : (RecordType)wire.Type, wire.IsSubtree),
        wire.Records.ToChangeset().Added,
        new Precondition([.. wire.IfMatch], [.. wire.IfNoneMatch]));
}
