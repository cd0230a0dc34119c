using System.Text.Json.Serialization;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Settings;

namespace Epsilon.Api;

/// <summary>A zone's keys and its parent's DS, whole enough to make the book again.</summary>
/// <param name="ParentIsWhole">Whether every server of the parent was heard, or else the operator.</param>
internal sealed record KeyList(
    string Origin, IReadOnlyList<KeyDocument> Keys, IReadOnlyList<DsDocument> Parent, bool ParentIsWhole)
{
    /// <summary>The DS that the parent should have next, while it is not known to have it. It may be empty.</summary>
    public IReadOnlyList<string>? AwaitedDs { get; init; }

    /// <summary>When the signatures of the offline KSK run out.</summary>
    public DateTimeOffset? SignedUntil { get; init; }

    /// <summary>What the request has to say, such as what validators will see.</summary>
    public IReadOnlyList<string>? Notes { get; init; }

    public static KeyList Of(KeyBook book, Func<ManagedKey, KeyStep?> next) => new(
        $"{book.Origin}",
        [.. book.Keys.Select(key => KeyDocument.Of(book, key, next(key)))],
        [.. book.Parent.Sets.Select(
            set => new DsDocument([.. set.Records.Select(Data)], (long)set.Ttl.TotalSeconds, set.Until))],
        book.Parent.IsWhole)
    {
        AwaitedDs = book.Sets?.Ds is { ServesEarlier: true } ds
            ? [.. ds.Current.Keys.Select(key => Data(key.Ds(book.Origin, 0)))]
            : null,
        SignedUntil = ResponseReview.EndOf(book),
    };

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
    /// <summary>The key store's name, or offline, or foreign. Null only from release 0.1.0.</summary>
    public string? Store { get; init; }

    /// <summary>One of active, standby, planned and removed.</summary>
    public string? Goal { get; init; }

    /// <summary>For a key that was given up: lost or compromised.</summary>
    public string? Fault { get; init; }

    /// <summary>Set once the private key has been destroyed.</summary>
    public bool? Purged { get; init; }

    public KeyRecordsDocument? Records { get; init; }

    public string? Ds { get; init; }

    public DateTimeOffset? Since { get; init; }

    public DateTimeOffset? Until { get; init; }

    public string? Next { get; init; }

    public DateTimeOffset? NextAt { get; init; }

    public static KeyDocument Of(KeyBook book, ManagedKey key, KeyStep? next) => new(
        key.Key.Tag,
        key.Role.ToText(),
        $"{key.Key.Cipher}",
        key.State.ToText(),
        key.Key.Id,
        Rdata.Format(RecordType.DNSKEY, key.Key.Data.Span),
        key.IsImported,
        key.Wait.TotalSeconds)
    {
        Store = key.Key.Store,
        Goal = (key.State == KeyState.Removed ? KeyGoal.Removed : key.Goal).ToText(),
        Fault = key.Fault == KeyFault.None ? null : key.Fault.ToText(),
        Purged = key.IsPurged ? true : null,
        Records = book.Sets is { } sets ? KeyRecordsDocument.Of(key.Key, sets) : null,
        Ds = key.Role == KeyRole.KeySigning ? KeyList.Data(key.Key.Ds(book.Origin, 0)) : null,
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
        Parse(Id, ResourceRecord.Parse($". DNSKEY {Dnskey}")).In(Store ?? ZoneKey.DefaultStore),
        Values.KeyRole(Role),
        Values.OneOf(State, Enum.GetValues<KeyState>(), state => state.ToText()),
        Since)
    {
        Wait = TimeSpan.FromSeconds(Math.Clamp(Wait, 0, uint.MaxValue)),
        Until = Until,
        IsImported = Imported,
    };
}

/// <summary>Each is hidden, rumoured, omnipresent or unretentive.</summary>
internal sealed record KeyRecordsDocument(string Ds, string Dnskey, string KeySignature, string DataSignatures)
{
    public static KeyRecordsDocument Of(ZoneKey key, KeySets sets) => new(
        sets.Ds.StateOf(set => set.Has(key)).ToText(),
        sets.Dnskey.StateOf(set => set.Has(key)).ToText(),
        sets.Dnskey.StateOf(set => set.Signers.Contains(key)).ToText(),
        sets.Data.StateOf(set => set.Has(key)).ToText());
}

/// <param name="Dnskeys">Master-file lines.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ForeignKeysDocument(IReadOnlyList<string?>? Dnskeys);

/// <param name="Text">The key signing request or the signed key response, as its file has it.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record BundlesDocument(string? Text);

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

/// <param name="Ds">Master-file lines. Null for the DS that the parent should have next.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record ConfirmDocument(IReadOnlyList<string?>? Ds = null, uint? Ttl = null);
