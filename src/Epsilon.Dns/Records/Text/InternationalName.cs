using System.Globalization;
using System.Text;
using System.Text.Unicode;

namespace Epsilon.Dns;

/// <summary>Explains a name that is not plain ASCII. Served as it stands, no browser would ever ask for it.</summary>
internal static class InternationalName
{
    public static string Explain(ReadOnlySpan<byte> name)
    {
        if (Ascii.IsValid(name))
            return $"{Syntax.Quote(name)} holds a space or a control character. Remove it, or write it as \\DDD.";

        return ToALabels(name) is { } ascii
            ? $"{Syntax.Quote(name)} is not ASCII. Write it as {ascii} (RFC 5890)."
            : $"{Syntax.Quote(name)} is not ASCII. Write its xn-- form (RFC 5890), or each raw octet as \\DDD.";
    }

    private static string? ToALabels(ReadOnlySpan<byte> name)
    {
        if (!Utf8.IsValid(name) || name.Contains((byte)'\\') || name.ContainsAnyInRange((byte)0, (byte)' '))
            return null;

        // Without ICU the framework encodes but neither folds case nor normalizes. Decomposed accents and
        // full-width letters would come out as some other name, and no advice is better than wrong advice.
        var text = Encoding.UTF8.GetString(name).ToLowerInvariant();
        if (text.Any(c => c is (>= '\u0300' and <= '\u036F') or '\u3099' or '\u309A' or >= '\uF900'))
            return null;

        try
        {
            return new IdnMapping().GetAscii(text);
        }
        catch (ArgumentException)
        {
            return null;
        }
    }
}
