using System.Text.Json;
using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Offline;

/// <summary>Which keys of the key store are the KSKs of which zone. The data folder's lock guards it.</summary>
internal sealed class OfflineKskFile
{
    private const int Format = 1;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    private readonly string _folder;
    private readonly List<Entry> _entries;

    /// <exception cref="CommandException">It is damaged, or of a later format.</exception>
    public OfflineKskFile(string folder)
    {
        _folder = folder;
        Path = System.IO.Path.Combine(folder, "offline-ksks.json");
        _entries = File.Exists(Path) ? Read() : [];
    }

    public string Path { get; }

    /// <summary>Oldest first.</summary>
    public List<OfflineKsk> Of(Name origin) =>
    [
        .. _entries.Where(entry => Name.Parse(entry.Zone) == origin).Select(entry => new OfflineKsk(
            new ZoneKey(entry.Id, KeyRole.KeySigning, (Algorithm)entry.Algorithm, entry.PublicKey),
            entry.CdsFrom,
            entry.Retired)),
    ];

    /// <summary>Replaces the file whole, or not at all.</summary>
    public void Save(Name origin, List<OfflineKsk> ksks)
    {
        _entries.RemoveAll(entry => Name.Parse(entry.Zone) == origin);
        _entries.AddRange(ksks.Select(ksk => new Entry(
            $"{origin}",
            ksk.Key.Id,
            (byte)ksk.Key.Algorithm,
            ksk.Key.PublicKey.ToArray(),
            ksk.CdsFrom,
            ksk.IsRetired)));
        var draft = $"{Path}.new";
        try
        {
            using (var file = File.OpenHandle(draft, FileMode.Create, FileAccess.Write))
            {
                RandomAccess.Write(file, JsonSerializer.SerializeToUtf8Bytes(new Content(Format, _entries), Json), 0);
                Disk.Flush(file);
            }

            File.Move(draft, Path, overwrite: true);
            Disk.FlushFolder(_folder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException($"{Path} cannot be written, so there is no response. "
                + $"{error.Message.TrimEnd('.')}. Check that its disk has room and can be written.");
        }
    }

    private List<Entry> Read()
    {
        try
        {
            var text = File.ReadAllText(Path);
            if (JsonSerializer.Deserialize<Head>(text, Json) is { Format: > Format and var later })
            {
                throw new CommandException(
                    $"{Path} has format {later}, and this release reads {Format}. Use the release that wrote it.");
            }

            var entries = JsonSerializer.Deserialize<Content>(text, Json)?.Keys ?? throw new JsonException();
            entries.ForEach(entry => Name.Parse(entry?.Zone ?? throw new JsonException()));
            return entries;
        }
        catch (Exception error) when (error is JsonException or FormatException)
        {
            throw new CommandException(
                $"{Path} is damaged, and only it says which KSK signs which zone. Restore it from a backup.");
        }
    }

    private sealed record Head(int Format);

    private sealed record Content(int Format, List<Entry> Keys);

    private sealed record Entry(
        string Zone, string Id, byte Algorithm, byte[] PublicKey, DateTimeOffset? CdsFrom, bool Retired);
}
