using Epsilon.Commands;
using Epsilon.Core;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Output;
using Epsilon.Settings;

namespace Epsilon.Serving;

/// <summary>The zones that the operator named, and the loading of them.</summary>
internal sealed class ZoneRoster
{
    /// <summary>Enough to keep the journal's batches full, and far below what a shard region buffers.</summary>
    private const int AtOnce = 64;

    private readonly Dictionary<Name, LoadZone> _loads = [];
    private readonly List<Name> _secondaries;
    private readonly bool _isShared;

    /// <summary>Reads no more of a file than it takes to find its origin.</summary>
    /// <param name="isShared">Whether a zone's actor may be on another node, which cannot read these files.</param>
    public ZoneRoster(IEnumerable<ZoneArgument> zones, SigningSettings signing, bool isShared)
    {
        (_secondaries, _isShared) = ([.. signing.Zones.Secondaries.Keys], isShared);
        foreach (var zone in zones)
        {
            var diagnostics = new Diagnostics();
            if (zone.FindOrigin(diagnostics) is not { } origin)
            {
                Terminal.Say(diagnostics);
                IsWhole = false;
            }
            else if (_secondaries.Contains(origin))
            {
                throw CommandException.Usage($"The zone {origin} has both the file {zone.Path} and a --secondary.");
            }
            else if (!_loads.TryAdd(origin, signing.LoadOf(origin, zone.Path)))
            {
                throw CommandException.Usage(
                    $"The zone {origin} is named twice, by {_loads[origin].Path} and {zone.Path}.");
            }
        }
    }

    /// <summary>Whether every file told its origin.</summary>
    public bool IsWhole { get; } = true;

    /// <summary>Loads the named zones and opens the other stored ones. Returns how many are in service.</summary>
    public Task<int> StartAsync(CoreNode core, bool force, CancellationToken cancellation)
    {
        foreach (var origin in _loads.Keys.Concat(_secondaries))
            core.Expect(origin);
        var others = core.StoredZones.Except(_loads.Keys).Union(_secondaries).Select(origin => new OpenZone(origin));
        return RunAsync(core, [.. _loads.Values.Select(load => load with { Force = force }), .. others], cancellation);
    }

    /// <summary>Makes a new version of each zone whose files have changed.</summary>
    public Task ReloadAsync(CoreNode core, CancellationToken cancellation) =>
        RunAsync(core, [.. _loads.Values], cancellation);

    /// <summary>A zone that is not served at all waits for the nodes that it lacks, such as a first signer.</summary>
    private static async Task<ZoneReport> ShareAsync(CoreNode core, LoadZone load, CancellationToken cancellation)
    {
        for (var pause = 1; ; pause = Math.Min(2 * pause, 30))
        {
            var report = await UploadAsync(core, load, cancellation);
            if (report is not { Serving: null, Trouble: Trouble.Unavailable or Trouble.Interrupted })
                return report;
            if (pause == 1)
            {
                Terminal.Say(
                    $"error: {load.Origin} is not served yet, and is tried again. {report.Failure}", load.Origin);
            }

            await Task.Delay(TimeSpan.FromSeconds(pause), cancellation);
        }
    }

    private static async Task<ZoneReport> UploadAsync(CoreNode core, LoadZone load, CancellationToken cancellation)
    {
        try
        {
            using var file = File.OpenRead(load.Path);
            var request = Request.For($"{Guid.NewGuid()}", "");
            return await core.Zones.LoadAsync(load.Origin, file, _ => load with { Request = request }, cancellation);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return ZoneReport.Failed(Trouble.Refused, $"{load.Path} cannot be read. {error.Message}");
        }
    }

    private async Task<int> RunAsync(CoreNode core, ZoneCommand[] commands, CancellationToken cancellation)
    {
        var served = 0;
        var options = new ParallelOptions { MaxDegreeOfParallelism = AtOnce, CancellationToken = cancellation };
        await Parallel.ForEachAsync(commands, options, async (command, token) =>
        {
            var report = await (_isShared && command is LoadZone load
                ? ShareAsync(core, load, token)
                : core.Zones.RunAsync(command, token));
            Terminal.Say(report.Diagnostics, command.Origin);
            var outcome = report.Serving is { } old ? $"stays at serial {old.Data.Serial}" : "is not served";
            if (report.Failure is not null)
                Terminal.Say($"error: {command.Origin} {outcome}. {report.Failure}", command.Origin);
            if (report.Serving is not null)
                Interlocked.Increment(ref served);
        });

        // A load's buffers would otherwise stay for good, since answering allocates too little to cause a collection.
        // So would the mappings of replaced snapshots.
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return served;
    }
}
