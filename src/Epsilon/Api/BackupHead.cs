using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Api;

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

    /// <summary>
    /// The book as the journal has it, for all that <see cref="Keys"/> lacks. Null from release 0.1.0.
    /// </summary>
    public byte[]? Book { get; init; }

    public bool IsFile(string id) => FileKeys?.Contains(id) ?? KeysAreFiles;

    public bool IsInToken(string id) => TokenKeys?.Contains(id) ?? !KeysAreFiles;

    /// <exception cref="FormatException">A field is malformed.</exception>
    public KeyBook ToBook(Name origin)
    {
        var listed = Keys.ToBook(origin);
        try
        {
            var entry = Book is null ? null : BookEntry.Parser.ParseFrom(Book);
            foreach (var (stored, key) in (entry?.Keys ?? []).Zip(listed.Keys))
                stored.Key = stored.Key?.ToKey().Equals(key.Key) == true ? KeyEntry.From(key.Key) : throw Damaged();
            return entry?.ToBook() is not { } book ? listed
                : book.Origin == origin && book.Keys.Count == listed.Keys.Count ? book
                : throw Damaged();
        }
        catch (Exception error) when (error is IOException or ArgumentException)
        {
            throw Damaged();
        }

        static FormatException Damaged() => new("Its book is damaged, or does not fit its keys.");
    }
}
