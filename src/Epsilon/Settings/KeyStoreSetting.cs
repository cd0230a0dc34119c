using System.Text.RegularExpressions;
using Epsilon.Commands;
using Epsilon.Dnssec;

namespace Epsilon.Settings;

/// <summary>Reads the setting <c>key-store</c>, a list of <c>[NAME=]URI</c>. No error quotes a URI.</summary>
internal static partial class KeyStoreSetting
{
    /// <summary>By name, each store's URI, or null for software keys. The default one is always there.</summary>
    public static Dictionary<string, string?> Read(SettingSource source)
    {
        Dictionary<string, string?> stores = [];
        foreach (var (name, uri) in source.Many("key-store", Parse, text => Separator().Split(text)))
        {
            if (!stores.TryAdd(name, uri))
            {
                throw CommandException.Usage(
                    $"Two key stores have the name {name}. Give each its own, as in --key-store NAME=URI.");
            }
        }

        stores.TryAdd(ZoneKey.DefaultStore, null);
        return stores;
    }

    /// <summary>A URI has a colon before its first equals sign, and a name has none.</summary>
    private static (string Name, string? Uri) Parse(string text)
    {
        var (name, uri) = text.Split('=', 2) is [var first, var rest] && !first.Contains(':')
            ? (Values.StoreName(first), rest)
            : (ZoneKey.DefaultStore, text);
        return (name, uri == "software" ? null : uri);
    }

    /// <summary>A URI may hold commas, so in a variable one separates only where another store begins.</summary>
    [GeneratedRegex(@"\s*,\s*(?=(?:[\w-]+=)?(?:pkcs11:|software\s*(?:,|$)))", RegexOptions.IgnoreCase)]
    private static partial Regex Separator();
}
