namespace Epsilon.Dns;

/// <summary>A record that was parsed ahead. Its owner and then its data lie in its block's octets.</summary>
/// <param name="Ttl">Null if the text gives none, since the default depends on all that came before.</param>
/// <param name="LinesBefore">The lines without a record between the previous record and this one.</param>
internal readonly record struct ParsedRecord(
    RecordType Type, uint? Ttl, int Start, int OwnerLength, int DataLength, int LinesBefore, int Lines);
