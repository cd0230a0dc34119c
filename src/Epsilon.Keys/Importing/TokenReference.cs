using System.Text;
using System.Web;
using Epsilon.Dns;

namespace Epsilon.Keys;

/// <summary>Names a key, and perhaps its token. Whatever else its URI says is passed over.</summary>
internal sealed class TokenReference : ForeignKey
{
    private const string Scheme = "pkcs11:";

    private readonly ILookup<string, byte[]> _attributes;

    public TokenReference(string uri, Algorithm? algorithm, byte[]? publicKey) : base(algorithm, publicKey)
    {
        _attributes = uri.Trim()[Scheme.Length..].Split('?')[0].Split(';').Select(one => one.Split('=', 2))
            .Where(pair => pair is [_, not ""])
            .ToLookup(
                pair => pair[0].Trim(),
                pair => HttpUtility.UrlDecodeToBytes(pair[1].Replace("+", "%2B")),
                StringComparer.OrdinalIgnoreCase);
        (Id, Label) = (_attributes["id"].FirstOrDefault(), _attributes["object"].FirstOrDefault());
        if ((Id ?? Label) is null)
            throw new FormatException("The URI names no key. Write pkcs11:object=LABEL or pkcs11:id=%01%02.");
    }

    public byte[]? Id { get; }

    public byte[]? Label { get; }

    public string Description => Label is null ? $"id {Convert.ToHexStringLower(Id!)}" : Encoding.UTF8.GetString(Label);

    /// <summary>The first attribute that names another token than this one, or null.</summary>
    public string? AttributeAgainst(TokenName token) => TokenName.Attributes.FirstOrDefault(
        name => _attributes[name].Any(value => !token.Has(name, Encoding.UTF8.GetString(value))));

    public static bool IsUri(string text) => text.TrimStart().StartsWith(Scheme, StringComparison.OrdinalIgnoreCase);
}
