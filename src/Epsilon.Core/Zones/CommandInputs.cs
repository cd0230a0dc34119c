using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>What a decision may read beside its zone. The methods block.</summary>
internal interface ICommandInputs
{
    /// <summary>Parses a master file. The result can be used until the command has been committed.</summary>
    /// <param name="upload">The content, if the path only names it.</param>
    ZoneFile ReadZone(string path, Upload? upload, Diagnostics diagnostics);

    Changeset ReadChanges(Upload upload);

    IReadOnlyList<NameEdit> ReadEdits(Upload upload);

    /// <inheritdoc cref="Archive.Open(Serial)"/>
    ZoneVersion ReadVersion(ZoneState state, Serial serial);

    /// <inheritdoc cref="Archive.FindReplacedRemoval"/>
    Serial? FindReplacedRemoval(ZoneState state);

    /// <inheritdoc cref="Replicas.HeldVersions.Open"/>
    ZoneVersion ReadHeld(HeldVersion held);

    /// <summary>The version that the zone had when another was held. Null if it is not kept.</summary>
    ZoneVersion? ReadBaseOf(ZoneState state, HeldVersion held);
}

internal sealed class CommandInputs(Name origin, ZoneServices services, Workspace workspace) : ICommandInputs
{
    private readonly List<IDisposable> _open = [];

    public ZoneFile ReadZone(string path, Upload? upload, Diagnostics diagnostics)
    {
        using var content = upload is null ? null : services.Uploads.Open(origin, upload);
        var file = ZoneFile.Read(path, origin, diagnostics, workspace, content);
        _open.Add(file);
        return file;
    }

    public Changeset ReadChanges(Upload upload)
    {
        using var content = services.Uploads.Open(origin, upload);
        return ChangesCommitted.Parser.ParseFrom(content).ToChangeset();
    }

    public IReadOnlyList<NameEdit> ReadEdits(Upload upload)
    {
        using var content = services.Uploads.Open(origin, upload);
        return NameForms.EditsOf(NamesOrder.Parser.ParseFrom(content));
    }

    public ZoneVersion ReadVersion(ZoneState state, Serial serial) => new Archive(state, services).Open(serial);

    public Serial? FindReplacedRemoval(ZoneState state) => new Archive(state, services).FindReplacedRemoval();

    public ZoneVersion ReadHeld(HeldVersion held) => services.Replicas.Held.Open(held, services.Snapshots);

    public ZoneVersion? ReadBaseOf(ZoneState state, HeldVersion held) =>
        new Archive(state, services).Find((number, _) => number == held.BaseVersion);

    /// <summary>Lets go of all that the last command has read.</summary>
    public void Release()
    {
        _open.ForEach(input => input.Dispose());
        _open.Clear();
    }
}
