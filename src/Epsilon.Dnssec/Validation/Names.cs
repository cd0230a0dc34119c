using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

public static class Names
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
}
