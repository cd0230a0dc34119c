using System.IO.Hashing;
using System.Text;
using Epsilon.Core.Recovery;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Tells whether a file is older than its zone. The serial in service says little, since renewals raise it. So a file
/// is held against the files before it, and against the last version that changed the operator's data.
/// </summary>
internal static class FileAge
{
    private const int LoadsKept = 32;

    /// <param name="content">The zone as the file has it.</param>
    public static LoadEntry EntryOf(
        ZoneVersion content, IEnumerable<SourceFile> files, ZoneProposal proposal, ZoneView zone) => new()
        {
            Serial = content.Serial.Value,
            ServedSerial = proposal.Zone.Serial.Value,
            Hash = XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(string.Concat(files.Select(file => file.Sha256)))),
            IsExport = proposal.Provenance.Mode != SigningMode.Presigned
                && !content.Apex.SignaturesOf(RecordType.SOA).IsEmpty
                && content.Apex.Find(RecordType.DNSKEY).ToRecords(zone.Origin).Exists(zone.Book.Owns),
        };

    public static List<LoadEntry> LoadsWith(LoadEntry file, ZoneState state) =>
        [.. state.Loads.Where(load => load.Hash != file.Hash).Append(file).TakeLast(LoadsKept)];

    /// <summary>Why the file is older, with the remedy. Null if nothing says so, or there is no zone to lose.</summary>
    public static string? FaultIn(LoadEntry file, ZoneView zone)
    {
        if ((zone.Data?.Serial ?? RemovedVersion.SerialOf(zone)) is not { } served)
            return null;

        var (serial, loads) = (new Serial(file.Serial), zone.State.Loads);
        var edited = zone.State.Note is { HasEditedSerial: true } note ? new(note.EditedSerial) : served;
        var written = loads.Where(load => !load.IsExport).Select(load => new Serial(load.Serial)).ToList();
        if (!file.IsExport && written is [.., var last] && last.IsAfter(serial))
            return $"its serial is {serial}, and that of the last file was {last}. Load a later file.";

        if (loads.FirstOrDefault(load => load.Hash == file.Hash) is { } same && same.ServedSerial != edited.Value)
        {
            return $"it was loaded as serial {same.ServedSerial}, and the records have changed since, last at serial "
                + $"{edited}. Make the file anew.";
        }

        return edited.IsAfter(serial) && MayHaveServedSerial(file, loads, written)
            ? $"its serial is {serial}, and the records were changed at serial {edited}. Make the file anew, with that "
                + "serial or a later one. `epsilon zone history` lists the changes."
            : null;
    }

    /// <summary>
    /// Whether the serial may be one that Epsilon served, and not the next of a generator that renewals have left
    /// behind. A generator whose files all had one serial has no next.
    /// </summary>
    private static bool MayHaveServedSerial(LoadEntry file, IReadOnlyList<LoadEntry> loads, List<Serial> written) =>
        file.IsExport || loads.Count == 0 || !new Serial(loads[^1].ServedSerial).IsAfter(new Serial(file.Serial))
        || (written is [var first, _, ..] && written.TrueForAll(one => one == first) && first.Value != file.Serial);
}
