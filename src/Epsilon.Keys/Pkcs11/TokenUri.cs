using System.Text;
using System.Text.RegularExpressions;
using System.Web;

namespace Epsilon.Keys;

/// <summary>
/// An RFC 7512 URI that names a module, a token and a PIN. Any part of a malformed one may be the PIN, so errors
/// quote only attribute names that it knows.
/// </summary>
internal sealed partial class TokenUri
{
    private const string Scheme = "pkcs11:";

    private static readonly string[] PathNames = TokenName.Attributes;
    private static readonly string[] QueryNames =
        ["module-path", "pin-source", "pin-value", "x-login", "x-template", "x-label", "x-public", "x-private"];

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

    public bool LogsInEachSession => Text("x-login") == "session";

    public KeyTemplates Templates { get; private set; } = null!;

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
        if (uri.Text("slot-id") is { } slot && TokenName.ParseSlotId(slot) is null)
            throw Malformed("has a slot-id that is not a decimal number");
        if (uri.Text("x-login") is not (null or "token" or "session"))
            throw Malformed("has an x-login that is neither token nor session");
        try
        {
            uri.Templates = new KeyTemplates(uri.Text);
        }
        catch (FormatException e)
        {
            throw Malformed(e.Message);
        }
        return uri;
    }

    public bool Matches(TokenName token) =>
        PathNames.All(name => Text(name) is not { } value || token.Has(name, value));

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

    private static KeyStoreException Malformed(string problem) => new(
        $"The key store URI {problem}. Its form is pkcs11:token=LABEL?module-path=FILE&pin-source=FILE (RFC 7512); "
        + "quote it in a shell.");

    [GeneratedRegex("%(?![0-9A-Fa-f]{2})")]
    private static partial Regex BadEscape();

    [GeneratedRegex(@"[&?,\s][\w-]+=")]
    private static partial Regex Attribute();
}
