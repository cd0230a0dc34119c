using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Web;

namespace Epsilon.Keys;

/// <summary>
/// An RFC 7512 URI that names a module, a token and a PIN. Any part of a malformed one may be the PIN, so errors
/// quote only attribute names that the RFC defines.
/// </summary>
internal sealed partial class TokenUri
{
    private const string Scheme = "pkcs11:";

    private static readonly string[] PathNames = ["token", "serial", "slot-id", "manufacturer", "model"];
    private static readonly string[] QueryNames = ["module-path", "pin-source", "pin-value"];
    private static readonly string[] UnusedNames =
    [
        "id", "object", "type", "module-name", "slot-description", "slot-manufacturer",
        "library-description", "library-manufacturer", "library-version",
    ];

    private readonly Dictionary<string, byte[]> _attributes = [];

    private TokenUri()
    {
    }

    public string ModulePath => Text("module-path")!;

    /// <summary>The attributes that choose the token, for messages.</summary>
    public string Selector => Scheme + string.Join(';', PathNames
        .Where(_attributes.ContainsKey)
        .Select(name => $"{name}={Uri.EscapeDataString(Text(name)!)}"));

    public DateTime? PinWritten => Text("pin-source") is { } source ? PinFile.WrittenAt(source) : null;

    public static TokenUri Parse(string text)
    {
        text = text.Trim();
        if (!text.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
            throw Malformed($"does not begin with \"{Scheme}\"");

        var uri = new TokenUri();
        var parts = text[Scheme.Length..].Split('?', 2);
        uri.Read(parts[0], ';', PathNames, "before");
        uri.Read(parts.ElementAtOrDefault(1) ?? "", '&', QueryNames, "after");

        if (string.IsNullOrEmpty(uri.Text("module-path")))
            throw Malformed("has no module-path, the file of the HSM's PKCS#11 library");
        if (uri._attributes.ContainsKey("pin-source") && uri._attributes.ContainsKey("pin-value"))
            throw Malformed("has both pin-source and pin-value");
        if (uri.Text("slot-id") is { } slot && SlotId(slot) is null)
            throw Malformed("has a slot-id that is not a decimal number");
        return uri;
    }

    public bool Matches(TokenName token) =>
        Allows("token", token.Label) && Allows("serial", token.Serial)
        && Allows("manufacturer", token.Manufacturer) && Allows("model", token.Model)
        && (Text("slot-id") is not { } slot || SlotId(slot) == token.SlotId);

    /// <summary>Returns null if the URI names no PIN.</summary>
    public byte[]? ReadPin() => Text("pin-source") is { } source
        ? PinFile.Read(source)
        : _attributes.GetValueOrDefault("pin-value") switch
        {
            [] => throw Malformed("has an empty pin-value"),
            var pin => pin,
        };

    private void Read(string component, char separator, string[] names, string side)
    {
        foreach (var (index, attribute) in component.Split(separator, StringSplitOptions.RemoveEmptyEntries).Index())
        {
            var pair = attribute.Split('=', 2);
            var name = pair[0].ToLowerInvariant();
            if (!names.Contains(name))
            {
                var known = PathNames.Concat(QueryNames).Concat(UnusedNames).Contains(name);
                throw Malformed(
                    $"has {(known ? name : "an unknown name")} as attribute {index + 1} {side} the \"?\", "
                    + $"where Epsilon takes only {string.Join(", ", names)}");
            }
            if (pair.Length == 1)
                throw Malformed($"has no \"=\" after {name}");
            if (!_attributes.TryAdd(name, Decode(name, pair[1])))
                throw Malformed($"has {name} twice");
        }
    }

    private static byte[] Decode(string name, string value)
    {
        if (BadEscape().IsMatch(value))
            throw Malformed($"has a \"%\" in {name} without two hex digits after it (write \"%\" itself as %25)");

        var octets = HttpUtility.UrlDecodeToBytes(value.Replace("+", "%2B", StringComparison.Ordinal));
        // After a wrong separator, the PIN would be part of a value that messages quote.
        var swallowsAttribute = name != "pin-value" && (Attribute().IsMatch(value)
            || Encoding.UTF8.GetString(octets).Contains("pin-value", StringComparison.OrdinalIgnoreCase));
        if (swallowsAttribute || value.Contains(';', StringComparison.Ordinal))
        {
            throw Malformed(
                $"has a wrong separator after {name}: use \";\" before the \"?\" and \"&\" after it, "
                + "and percent-encode these within a value");
        }
        return octets;
    }

    private string? Text(string name) =>
        _attributes.TryGetValue(name, out var value) ? Encoding.UTF8.GetString(value) : null;

    // Tokens pad their fields with spaces.
    private bool Allows(string name, string actual) => Text(name) is not { } wanted || wanted.TrimEnd(' ') == actual;

    private static ulong? SlotId(string text) =>
        ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var id) ? id : null;

    private static KeyStoreException Malformed(string problem) => new(
        $"The key store URI {problem}. Its form is pkcs11:token=LABEL?module-path=FILE&pin-source=FILE (RFC 7512); "
        + "quote it in a shell.");

    [GeneratedRegex("%(?![0-9A-Fa-f]{2})")]
    private static partial Regex BadEscape();

    [GeneratedRegex(@"[&?,\s][\w-]+=")]
    private static partial Regex Attribute();
}
