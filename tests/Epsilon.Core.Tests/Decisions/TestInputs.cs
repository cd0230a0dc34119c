using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Decisions;

/// <summary>Gives one text for any file, and one zone for any earlier version.</summary>
internal sealed class TestInputs(string file = "", ZoneVersion? earlier = null) : ICommandInputs
{
    /// <summary>How many times the file was parsed.</summary>
    public int Reads { get; private set; }

    public ZoneFile ReadZone(string path, Upload? upload, Diagnostics diagnostics)
    {
        Reads++;
        using var scratch = new Scratch();
        return ZoneFile.Read(scratch.Write("zone", file), Views.Origin, diagnostics, new Workspace());
    }

    public Changeset ReadChanges(Upload upload) => ZoneText.Changes(file);

    public IReadOnlyList<NameEdit> ReadEdits(Upload upload) => [];

    public ZoneVersion ReadVersion(ZoneState state, Serial serial) =>
        earlier ?? throw new RefusalException($"Serial {serial} is not kept.");

    public Serial? FindReplacedRemoval(ZoneState state) => null;

    public ZoneVersion ReadHeld(HeldVersion held) => ReadVersion(ZoneState.Empty, held.Serial);

    public ZoneVersion? ReadBaseOf(ZoneState state, HeldVersion held) => earlier;
}
