using System.Text.RegularExpressions;

namespace Epsilon.Dns;

/// <summary>Keys as BIND's <c>tsig-keygen</c> writes them.</summary>
public static partial class TsigKeyFile
{
    private const string Form = """Write each key as: key "NAME" { algorithm hmac-sha256; secret "BASE64"; };""";

    /// <exception cref="FormatException">The message names the line, and quotes no secret.</exception>
    public static List<TsigKey> Parse(string text, string path)
    {
        var tokens = new Queue<Match>(Token().Matches(text).Where(token => !token.Groups["comment"].Success));
        var (keys, at) = (new List<TsigKey>(), 0);
        string Next()
        {
            var token = tokens.TryDequeue(out var found) ? found : throw new FormatException($"It ends here. {Form}");
            at = token.Index;
            return token.Value.Trim('"');
        }

        try
        {
            do
                keys.Add(ReadKey(Next, keys));
            while (tokens.Count > 0);
            return keys;
        }
        catch (FormatException error)
        {
            throw new FormatException($"{path}:{text.AsSpan(0, at).Count('\n') + 1}: {error.Message}");
        }
    }

    private static TsigKey ReadKey(Func<string> next, List<TsigKey> earlier)
    {
        void Expect(string word)
        {
            if (!next().Equals(word, StringComparison.OrdinalIgnoreCase))
                throw new FormatException($"A '{word}' is missing. {Form}");
        }

        Expect("key");
        var (name, fields) = (Name.Parse(next()), new Dictionary<string, string>());
        Expect("{");
        for (var field = next().ToLowerInvariant(); field != "}"; field = next().ToLowerInvariant())
        {
            if (field is not ("algorithm" or "secret") || !fields.TryAdd(field, next()))
                throw new FormatException($"The key {name} has a field that is unknown or repeated. {Form}");
            Expect(";");
        }

        Expect(";");
        var base64 = fields.GetValueOrDefault("secret", "");
        return earlier.Exists(key => key.Name == name) ? throw new FormatException($"The key {name} is there twice.")
            : !System.Buffers.Text.Base64.IsValid(base64) ? throw new FormatException("The secret is not base64.")
            : new TsigKey(name, fields.GetValueOrDefault("algorithm", ""), Convert.FromBase64String(base64));
    }

    [GeneratedRegex("""(?<comment>(#|//).*|/\*(?s:.*?)\*/)|"[^"]*"|[{};]|[^\s{};"]+|["]""")]
    private static partial Regex Token();
}
