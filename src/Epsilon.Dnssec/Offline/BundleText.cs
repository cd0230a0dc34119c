using System.Text;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>
/// Key signing requests and signed key responses in the text that Knot's <c>keymgr</c> and BIND's <c>dnssec-ksr</c>
/// exchange: master-file records, with a comment before each bundle that gives its time and another at the end.
/// </summary>
internal static class BundleText
{
    public const string Request = "KeySigningRequest";
    public const string Response = "SignedKeyResponse";
    public const string Version = "1.0";

    public static string WriteRequest(IReadOnlyList<KeyBundle> bundles, DateTimeOffset now) =>
        Write(Request, bundles, now);

    public static string WriteResponse(IReadOnlyList<KeyBundle> bundles, DateTimeOffset now) =>
        Write(Response, bundles, now);

    /// <summary>At least one bundle, in order of time, and each with a DNSKEY record.</summary>
    /// <exception cref="FormatException">The message gives the line, and what to do.</exception>
    public static IReadOnlyList<KeyBundle> ReadRequest(string text, Name origin) =>
        new BundleReader(Request, origin).Read(text);

    /// <inheritdoc cref="ReadRequest"/>
    public static IReadOnlyList<KeyBundle> ReadResponse(string text, Name origin) =>
        new BundleReader(Response, origin).Read(text);

    /// <summary>The time is in Unix seconds, since Knot 3.2 would take YYYYMMDDHHMMSS for those as well.</summary>
    private static string Write(string kind, IReadOnlyList<KeyBundle> bundles, DateTimeOffset now)
    {
        var text = new StringBuilder();
        foreach (var bundle in bundles)
        {
            Add($"{bundle.From.ToUnixTimeSeconds()} ({bundle.From.UtcDateTime:s}Z)");
            foreach (var record in bundle.Records)
                text.Append(record).Append('\n');
        }

        // Knot acts on a bundle only when the next such line begins, so without this one it would drop the last.
        Add($"generated at {now.UtcDateTime:s}Z by Epsilon");
        return text.ToString();

        void Add(string rest) => text.AppendJoin(' ', ";;", kind, Version, rest).Append('\n');
    }
}
