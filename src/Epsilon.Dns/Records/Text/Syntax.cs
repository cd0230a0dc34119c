using System.Globalization;
using System.Text;

namespace Epsilon.Dns;

/// <summary>Makes the errors that parsers throw. A run ends after few errors, so they need not be cheap.</summary>
internal static class Syntax
{
    private const int MaxQuoted = 80;

    public static FormatException Error(ReadOnlySpan<byte> text, string complaint) => new($"{Quote(text)} {complaint}");

    public static FormatException Expected(ReadOnlySpan<byte> text, string what) => Error(text, $"is not {what}.");

    /// <summary>Input as a message shows it: short, and with nothing that a terminal would act on.</summary>
    public static string Quote(ReadOnlySpan<byte> text) =>
        $"'{Printable(Encoding.UTF8.GetString(text[..Math.Min(text.Length, MaxQuoted)]))}"
        + (text.Length > MaxQuoted ? "...'" : "'");

    private static string Printable(string text) => string.Concat(text.Select(c =>
        char.IsControl(c) || char.GetUnicodeCategory(c) == UnicodeCategory.Format ? '?' : c));
}
