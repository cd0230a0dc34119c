using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Settings;

namespace Epsilon.Core.Policy;

/// <summary>
/// The right to send a DNS UPDATE, written as <c>KEY [NAMES [TYPE...]]</c>. The names are one name, <c>*.NAME</c> for
/// all below a name, or <c>*</c> for all. Without types it covers all but DNSKEY, CDS and CDNSKEY.
/// </summary>
/// <param name="Names">Null for all.</param>
internal sealed record UpdateRight(Name Key, Name? Names, bool IsBelow, IReadOnlyList<RecordType> Types)
{
    public static UpdateRight ToAll(Name key) => new(key, null, false, []);

    public static UpdateRight Parse(string text)
    {
        var words = text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var right = ToAll(Values.KeyName(words.FirstOrDefault(""))) with { Types = [.. words.Skip(2).Select(TypeOf)] };
        return words.ElementAtOrDefault(1) switch
        {
            null or "*" => right,
            ['*', '.', .. var parent] => right with { Names = Absolute(parent), IsBelow = true },
            var name => right with { Names = Absolute(name) },
        };
    }

    /// <summary>To delete all at a name (RFC 2136 2.5.3) takes the right to every type.</summary>
    public bool Covers(ResourceRecord record) =>
        (Names is not { } names || (IsBelow ? record.Owner.IsBelow(names) : record.Owner == names))
        && (Types.Count == 0 ? !ZoneKeys.IsAboutKeys(record.Type) : Types.Contains(record.Type));

    public override string ToString() => Names is null && Types.Count == 0
        ? $"{Key}"
        : string.Join(
            ' ',
            [$"{Key}", Names is null ? "*" : IsBelow ? $"*.{Names}" : $"{Names}", .. Types.Select(RecordTypes.ToText)]);

    private static Name Absolute(string text) => text.EndsWith('.')
        ? Name.Parse(text).ToLower()
        : throw new FormatException($"'{text}' is not a whole name with its final dot. Write KEY, then a name, "
            + "*.NAME or *, and then the types, as in: registrar *.example. NS DS");

    private static RecordType TypeOf(string text) =>
        !RecordTypes.TryParse(text, out var type) || type == RecordType.ANY
            ? throw new FormatException($"'{text}' is not a record type. For all types, name none.")
        : ZoneKeys.IsAboutKeys(type)
            ? throw new FormatException($"{type.ToText()} is part of the chain of trust. Use allow-dnskey-update.")
        : type;
}
