using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>What an operator does to the zone's data. Each method returns whether it took place.</summary>
internal sealed class ZoneActions(World world)
{
    private static readonly LoadZone Load =
        new(World.Origin, "t.zone") { IsFromClient = true, KeepsMode = true, KeepsStandby = true };

    private (RestoreZone Command, string File)? _backup;
    private int _ttl = 3600, _negativeTtl = 300;

    /// <summary>Whether the zone is removed or presigned.</summary>
    public bool IsAway { get; private set; }

    private SimulatedCore Core => world.Core;

    public static string FileWith(int ttl, int negativeTtl) => $"""
        @ {negativeTtl} SOA ns.other. hostmaster.other. 1 300 300 {ZoneServers.Expire.TotalSeconds} {negativeTtl}
        @ 300 NS ns.other.
        www {ttl} A 192.0.2.1

        """;

    public bool LoadFile() => Core.Run(Load, FileWith(_ttl, _negativeTtl)) is not null;

    public bool ChangeTtls() =>
        SetTtls(world.Dice.Pick(300, 3600, 86_400, 172_800), world.Dice.Pick(300, 3600, 86_400));

    public bool SetTtls(int ttl, int negativeTtl)
    {
        world.Note($"TTLs {ttl} and {negativeTtl}");
        (_ttl, _negativeTtl) = (ttl, negativeTtl);
        return !IsAway && LoadFile();
    }

    public bool BackUp()
    {
        if (IsAway || !Core.IsUp)
            return false;
        var book = BookEntry.From(SigningChanges.BookToBackUp(Core.Zone.Data!, Core.Zone.State, world.Now))!.ToBook();
        _backup = (new(World.Origin, book, Core.Zone.State.Mode!.Value, false, null), TextOf(Core.Zone.Data!));
        return true;
    }

    public bool RemoveAndLoad() => Remove(() => false);

    public bool RemoveAndRestore() => (_backup is not null || BackUp()) && Remove(() => _backup is var (command, file)
        && world.Count("backup restored", Core.Run(command, file) is not null));

    /// <summary>A backup does not list the edges, so one that is cut off then is not waited for.</summary>
    public bool RestoreToEmptyDatabase()
    {
        if (world.Servers.IsEdgeCutOff || !BackUp() || _backup is not var (command, file)
            || Core.Zone.State.Keys?.Signers.All(world.Stores.CanSign) == false)
        {
            return false;
        }

        Core.Zone.Empty();
        Core.Publish();
        Assert.NotNull(Core.Run(command, file));
        return true;
    }

    /// <summary>Another tool signs the zone for a while, with the same keys.</summary>
    public bool GoPresigned()
    {
        if (IsAway || !Core.IsSigning || Core.Zone.State.Keys is not { } keys
            || !keys.Signers.All(world.Stores.CanSign))
        {
            return false;
        }

        using var output = new SnapshotWriter(World.Origin, path: null);
        var input = PolicyEnforcement.InputFor(Core.View, SigningMode.Nsec);
        var chain = Core.Zone.State.Mode == SigningMode.OptIn ? SigningMode.OptIn : SigningMode.Nsec;
        new ZoneSigner(keys, world.Policy.Current.Signatures, world.Stores, world.Agenda)
            .Sign(input, chain, Core.Zone.Data, output, new Workspace());
        var (file, mode, version) = (TextOf(new(output.Finish())), world.Policy["signing"], Core.Zone.State.Version);
        if (!world.Policy.Set("signing=presigned"))
            return false;

        var isLoaded = Core.Zone.State.Version == version && Core.Run(Load, file) is not null;
        ComeBack("presigned", isLoaded ? world.Outage(9) : TimeSpan.Zero, () =>
            world.Policy.Set($"signing={(mode == "off" ? chain.ToText() : mode)}") && LoadFile());
        return isLoaded;
    }

    private static string TextOf(ZoneVersion zone) => string.Join('\n', zone.Records()) + "\n";

    /// <summary>The gate refuses an unsigned zone while its parent has a DS.</summary>
    private bool Remove(Func<bool> restore)
    {
        var mode = Core.Zone.State.Mode;
        if (IsAway || Core.Run(new RemoveZone(World.Origin)) is null)
            return false;
        ComeBack("removed", world.Outage(5), () => restore() || LoadFile()
            || (mode != SigningMode.Off && world.Policy.Set($"signing={mode!.Value.ToText()}") && LoadFile()));
        return true;
    }

    private void ComeBack(string from, TimeSpan delay, Func<bool> attempt)
    {
        IsAway = true;
        world.Disturb(from, delay);
        world.Agenda.After(delay, () =>
        {
            IsAway = false;
            if (!Core.IsUp || !attempt())
                ComeBack(from, TimeSpan.FromHours(6), attempt);
        });
    }
}
