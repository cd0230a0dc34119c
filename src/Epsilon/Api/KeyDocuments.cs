using System.Text.Json.Serialization;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Settings;
using Epsilon.Zones;

namespace Epsilon.Api;

/// <summary>A zone's keys and its parent's DS, whole enough to make the book again.</summary>
/// <param name="ParentIsWhole">Whether every server of the parent was heard, or else the operator.</param>
internal sealed record KeyList(
    string Origin, IReadOnlyList<KeyDocument> Keys, IReadOnlyList<DsDocument> Parent, bool ParentIsWhole)
{
    public static KeyList Of(KeyBook book, Func<ManagedKey, KeyStep?> next) => new(
        $"{book.Origin}",
        [.. book.Keys.Select(key => KeyDocument.Of(book.Origin, key, next(key)))],
        [.. book.Parent.Sets.Select(
            set => new DsDocument([.. set.Records.Select(Data)], (long)set.Ttl.TotalSeconds, set.Until))],
        book.Parent.IsWhole);

    public static string Data(ResourceRecord record) => Rdata.Format(record.Type, record.Data.Span);

    /// <exception cref="FormatException">A field is malformed.</exception>
    public KeyBook ToBook(Name origin) => new(
        origin,
        [.. Keys.Select(key => key.ToKey())],
        new ParentDs([.. Parent.Select(set => set.ToSet(origin))], ParentIsWhole));
}

/// <param name="Dnskey">The data of the record, as is that of the DS.</param>
/// <param name="Wait">In seconds.</param>
internal sealed record KeyDocument(
    int Tag, string Role, string Algorithm, string State, string Id, string Dnskey, bool Imported, double Wait)
{
    public string? Ds { get; init; }

    public DateTimeOffset? Since { get; init; }

    public DateTimeOffset? Until { get; init; }

    public string? Next { get; init; }

    public DateTimeOffset? NextAt { get; init; }

    public static KeyDocument Of(Name origin, ManagedKey key, KeyStep? next) => new(
        key.Key.Tag,
        key.Role.ToText(),
        $"{key.Key.Cipher}",
        key.State.ToText(),
        key.Key.Id,
        Rdata.Format(RecordType.DNSKEY, key.Key.Data.Span),
        key.IsImported,
        key.Wait.TotalSeconds)
    {
        Ds = key.Role == KeyRole.KeySigning ? KeyList.Data(key.Key.Ds(origin, 0)) : null,
        Since = key.Since,
        Until = key.Until,
        Next = next?.What,
        NextAt = next?.When,
    };

    public static ZoneKey Parse(string id, ResourceRecord dnskey) =>
        dnskey is { Type: RecordType.DNSKEY, Data.Span: [1, 0 or 1, 3, var algorithm, _, ..] and var data }
            ? new ZoneKey(id, (KeyRole)(0x100 | data[1]), (Algorithm)algorithm, dnskey.Data[4..])
            : throw new FormatException("This is not the DNSKEY record of a zone key, with the flags 256 or 257.");

    public ManagedKey ToKey() => new(
        Parse(Id, ResourceRecord.Parse($". DNSKEY {Dnskey}")),
        Values.KeyRole(Role),
        Values.OneOf(State, Enum.GetValues<KeyState>(), state => state.ToText()),
        Since)
    {
        Wait = TimeSpan.FromSeconds(Math.Clamp(Wait, 0, uint.MaxValue)),
        Until = Until,
        IsImported = Imported,
    };
}

/// <param name="Until">For a set that the parent no longer serves, when it has left every cache.</param>
internal sealed record DsDocument(IReadOnlyList<string> Ds, long Ttl, DateTimeOffset? Until = null)
{
    public DsSet ToSet(Name origin) => new(
        [.. Ds.Select(data => ResourceRecord.Parse($"@ DS {data}", origin))],
        TimeSpan.FromSeconds(Math.Clamp(Ttl, 0, uint.MaxValue)),
        Until);
}

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ImportDocument(IReadOnlyList<ImportedKey?>? Keys);

/// <param name="Source">The content of a private key's file, or a pkcs11: URI.</param>
/// <param name="Dnskey">Its record, as a master-file line. It tells the other two.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ImportedKey(
    string? Source, string? Dnskey = null, string? Role = null, string? Algorithm = null);

/// <param name="Ds">Master-file lines. Null for the DS of the newest KSK.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ConfirmDocument(IReadOnlyList<string?>? Ds = null, uint? Ttl = null);

/// <summary>The first line of a zone's backup, after <see cref="Mark"/>. To a master file it is a comment.</summary>
/// <param name="KeysAreFiles">Whether all private keys are files in the data folder, and none in an HSM.</param>
/// <param name="PrivateKeys">By id, the key files. Only a restore has them.</param>
/// <param name="Sources">The files that the zone was last loaded from at a start.</param>
internal sealed record BackupHead(
    int Format,
    string Signing,
    bool Verified,
    KeyList Keys,
    bool KeysAreFiles,
    IReadOnlyDictionary<string, string>? PrivateKeys = null,
    IReadOnlyList<SourceFile>? Sources = null)
{
    public const int CurrentFormat = 1;
    public const string Mark = "; epsilon-backup ";

    /// <summary>The ids of the keys that are files. Release 0.1.0 has only <see cref="KeysAreFiles"/>.</summary>
    public IReadOnlyList<string>? FileKeys { get; init; }

    /// <summary>The ids of the keys in an HSM. An offline or foreign key is in neither list.</summary>
    public IReadOnlyList<string>? TokenKeys { get; init; }

    public bool IsFile(string id) => FileKeys?.Contains(id) ?? KeysAreFiles;

    public bool IsInToken(string id) => TokenKeys?.Contains(id) ?? !KeysAreFiles;
}
