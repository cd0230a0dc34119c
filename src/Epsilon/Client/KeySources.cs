using System.Globalization;
using Epsilon.Output;

namespace Epsilon.Client;

/// <summary>Finds the files of the keys that <c>epsilon key import</c> is given.</summary>
internal static class KeySources
{
    /// <summary>A folder of BIND's has retired and standby keys too, which the times in their files tell.</summary>
    public static bool IsPassedOver(string source)
    {
        var times = (IsUri(source) ? "" : ClientBase.ReadText(source)).Split('\n', StringSplitOptions.TrimEntries)
            .Select(line => line.Split(": ")).Where(pair => pair.Length == 2)
            .ToLookup(pair => pair[0], pair => pair[1]);
        var now = TimeProvider.System.GetUtcNow().ToString("yyyyMMddHHmmss", CultureInfo.InvariantCulture);
        bool HasPassed(string step) => times[step].Any(time => string.CompareOrdinal(time, now) <= 0);

        var reason = HasPassed("Inactive") || HasPassed("Delete") || HasPassed("Revoke") ? "is retired"
            : (times.Contains("Publish") || times.Contains("Activate")) && !HasPassed("Activate") ? "is not active yet"
            : null;
        if (reason is not null)
            Terminal.Inform($"{source} is passed over, since it {reason}.");
        return reason is not null;
    }

    public static bool IsUri(string source) => source.StartsWith("pkcs11:", StringComparison.OrdinalIgnoreCase);

    /// <summary>BIND's pair of files goes by either name, or by what the two share.</summary>
    public static string PrivateFileOf(string source) =>
        $"{(source.EndsWith(".key", StringComparison.Ordinal) ? source[..^4] : source)}.private" is var path
        && File.Exists(path) ? path : source;

    public static string? PublicFileOf(string source) =>
        Path.ChangeExtension(source, "key") is var path && path != source && File.Exists(path) ? path : null;

    public static string DnskeyIn(string path) =>
        string.Join('\n', ClientBase.ReadText(path).Split('\n').SkipWhile(line => line.Trim() is "" or [';', ..]))
            .Trim();
}
