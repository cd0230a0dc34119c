using Epsilon.Answering;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>A version in service, with all else that it takes to make it again.</summary>
public sealed record ZoneBackup(ServedZone Zone, KeyBook Book, bool IsVerified)
{
    public IReadOnlyList<SourceFile> Sources { get; init; } = [];
}

/// <summary>What is stored of the zones, read on any node and without their actors.</summary>
public sealed class ZoneRecords
{
    private readonly ZoneServices _services;

    internal ZoneRecords(ZoneServices services) => _services = services;

    public ZoneBackup? BackupOf(Name origin) => _services.Replicas[origin] is { Zone: { } zone, State: var state }
        ? new ZoneBackup(
            zone, SigningChanges.BookToBackUp(zone.Data, state, _services.Time.GetUtcNow()), state.Base!.Verified)
        {
            Sources = [.. state.Sources.Select(source => source.ToFile())],
        }
        : null;

    /// <summary>The latest first. Null if there is no such zone.</summary>
    /// <exception cref="StorageException">The database fails.</exception>
    public Task<List<VersionSummary>?> HistoryAsync(Name origin, int most) =>
        ReadAsync(origin, archive => archive.Versions.Take(most).ToList());

    /// <summary>The versions and the changes of policy that come before a place.</summary>
    /// <inheritdoc cref="HistoryAsync(Name, int)"/>
    internal Task<List<HistoryLine>?> HistoryAsync(Name origin, (long, int) after, int most) => ReadAsync(
        origin,
        archive => PolicyHistory.Merge(archive.Versions, origin, _services.Policies)
            .Where(line => line.Place.CompareTo(after) < 0).Take(most).ToList());

    /// <summary>Null if there is no such zone, or the version is not kept.</summary>
    /// <exception cref="StorageException">The database fails.</exception>
    public Task<ZoneVersion?> OpenAsync(Name origin, Serial serial) =>
        ReadAsync(origin, archive => archive.Open(serial));

    /// <exception cref="RefusalException">It cannot be read.</exception>
    /// <exception cref="StorageException">The database fails.</exception>
    internal Task<ZoneVersion> OpenAsync(HeldVersion held) => Background.OnOwnThread(() =>
    {
        try
        {
            return _services.Replicas.Held.Open(held, _services.Snapshots);
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            throw StorageException.Wrap(error, _services.Folder.Root);
        }
    });

    private Task<T?> ReadAsync<T>(Name origin, Func<Archive, T> read) where T : class => Background.OnOwnThread(() =>
    {
        try
        {
            return _services.Replicas[origin]?.State is { Snapshots.IsEmpty: false } state
                ? read(new Archive(state, _services))
                : null;
        }
        catch (RefusalException)
        {
            return null;
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error) || error is InvalidDataException)
        {
            throw StorageException.Wrap(error, _services.Folder.Root);
        }
    });
}
