using System.Text;
using System.Text.RegularExpressions;
using Epsilon.Dns;

namespace Epsilon.Keys;

/// <summary>The attributes that one store gives its new keys, as the vendor attributes of its URI set them.</summary>
internal sealed partial class KeyTemplates
{
    // With "-", an id and a prefix of six, this fits the 63 characters of Cloud KMS.
    private const int LongestName = 24;

    private readonly bool _isCloudKms;
    private readonly string? _label;
    private readonly TemplateChanges _public;
    private readonly TemplateChanges _private;

    /// <param name="attribute">Gives the value of a URI's attribute, or null.</param>
    /// <exception cref="FormatException">The message goes on from "The URI", and quotes no value.</exception>
    public KeyTemplates(Func<string, string?> attribute)
    {
        _isCloudKms = attribute("x-template") switch
        {
            null or "standard" => false,
            "cloud-kms" => true,
            _ => throw new FormatException("has an x-template that is neither standard nor cloud-kms"),
        };
        _label = attribute("x-label") ?? (_isCloudKms ? "{name}-{id}" : null);
        _public = TemplateChanges.Parse("x-public", attribute("x-public"));
        _private = TemplateChanges.Parse("x-private", attribute("x-private"));

        if (_label is "" || LabelOf("0", "0").AsSpan().ContainsAny("{}"u8))
            throw new FormatException("has an x-label that is empty, or has braces other than {name} and {id}");
        if (_isCloudKms && !_label!.Contains("{id}", StringComparison.Ordinal))
            throw new FormatException("has an x-label without {id}, though Cloud KMS lets no two keys share a label");
    }

    public (Template Public, Template Private) ToGenerate(Algorithm algorithm, string id, string label, int rsaBits)
    {
        var text = LabelOf(id, label);
        var (publicKey, privateKey) = _isCloudKms
            ? ([], CloudKms.PrivateKey(algorithm, text, rsaBits))
            : (Template.PublicKey(algorithm, id, text, rsaBits), Template.PrivateKey(id, text));
        return (_public.ApplyTo(publicKey), _private.ApplyTo(privateKey));
    }

    public Template ToImport(string id, string label) => _private.ApplyTo(Template.PrivateKey(id, LabelOf(id, label)));

    private byte[] LabelOf(string id, string label)
    {
        var name = Punctuation().Replace(label, "-");
        return Encoding.UTF8.GetBytes(
            _label?.Replace("{name}", name[..Math.Min(name.Length, LongestName)]).Replace("{id}", id) ?? label);
    }

    [GeneratedRegex("[^A-Za-z0-9_-]+")]
    private static partial Regex Punctuation();
}
