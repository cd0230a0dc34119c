using System.Globalization;
using Net.Pkcs11Interop.Common;

namespace Epsilon.Keys;

/// <summary>An operator's changes to a template, such as <c>CKA_DERIVE:absent,0x80000001:true</c>.</summary>
internal sealed class TemplateChanges
{
    // The others make a key last, keep it secret, or let it be found and sign.
    private static readonly CKA[] Flags =
    [
        CKA.CKA_PRIVATE, CKA.CKA_EXTRACTABLE, CKA.CKA_MODIFIABLE, CKA.CKA_COPYABLE, CKA.CKA_DESTROYABLE,
        CKA.CKA_VERIFY, CKA.CKA_SIGN_RECOVER, CKA.CKA_VERIFY_RECOVER, CKA.CKA_ENCRYPT, CKA.CKA_DECRYPT,
        CKA.CKA_WRAP, CKA.CKA_UNWRAP, CKA.CKA_DERIVE,
    ];

    private readonly List<Action<Template>> _changes = [];

    /// <exception cref="FormatException">The message goes on from "The URI", and quotes no value.</exception>
    public static TemplateChanges Parse(string attribute, string? text)
    {
        var parsed = new TemplateChanges();
        foreach (var (index, change) in (text?.Split(',') ?? []).Index())
        {
            var place = $"in change {index + 1} of {attribute}";
            if (change.Split(':') is not [var name, var value])
                throw new FormatException($"has no NAME:VALUE {place}");
            var type = TypeOf(name) ?? throw new FormatException(
                $"has a name {place} that is neither a vendor's number from 0x80000000 "
                + $"nor one of {string.Join(", ", Flags)}");
            parsed._changes.Add(Change(type, value) ?? throw new FormatException(
                $"has a value {place} that is not true, false, absent or, for a vendor's attribute, a decimal number"));
        }
        return parsed;
    }

    public Template ApplyTo(Template template)
    {
        _changes.ForEach(change => change(template));
        return template;
    }

    private static CKA? TypeOf(string name)
    {
        if (name.StartsWith("0x", StringComparison.OrdinalIgnoreCase))
        {
            return uint.TryParse(name[2..], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var type)
                && (CKA)type >= CKA.CKA_VENDOR_DEFINED ? (CKA)type : null;
        }
        return Flags.Cast<CKA?>().FirstOrDefault(flag => name.Equals($"{flag}", StringComparison.OrdinalIgnoreCase));
    }

    private static Action<Template>? Change(CKA type, string value) => value switch
    {
        "absent" => template => template.Without(type),
        "true" or "false" => template => template.Without(type).With(value == "true", type),
        _ when type >= CKA.CKA_VENDOR_DEFINED
            && uint.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out var number) =>
            template => template.Without(type).With(type, number),
        _ => null,
    };
}
