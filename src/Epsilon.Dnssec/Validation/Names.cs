using System.Text.RegularExpressions;
using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

public static partial class Names
{
    internal static Name WildcardAt(Name encloser) => new([1, (byte)'*', .. encloser.Wire]);

    /// <summary>The name one label below the encloser, on the way to this one (RFC 5155 1.3).</summary>
    internal static Name NextCloser(this Name name, Name encloser) => name.Ancestor(encloser.Labels + 1);

    /// <summary>The name whose zone holds the records: for a DS, that is the parent's side of the cut.</summary>
    public static Name HomeOf(this Name name, RecordType type) => type == RecordType.DS ? name.Parent : name;

    internal static Name CommonAncestor(this Name name, Name other)
    {
        while (!other.IsAtOrBelow(name))
            name = name.Parent;
        return name;
    }

    /// <summary>A white lie's owner is filled up with equal octets, which this gives as their count.</summary>
    internal static string Brief(this Name name) =>
        Filling().Replace($"{name}", run => $@"\255{{{run.Length / @"\255".Length}}}");

    [GeneratedRegex(@"(\\255){4,}")]
    private static partial Regex Filling();
}
