using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Words the findings about the signatures and chain of one zone.</summary>
internal readonly struct Report(ZoneVersion zone, Findings findings)
{
    private const string Remedy = "Sign the zone again with `epsilon sign`, or with the signer that made it.";

    /// <param name="fault">Sentences, of which the first lacks its subject: the node's name.</param>
    public void Error(Node node, RecordType type, string fault, byte[]? data = null)
    {
        var owner = zone.NameOf(node.Key);
        findings.Error(owner, type, $"{owner} {fault} {Remedy}", data);
    }

    /// <inheritdoc cref="Error"/>
    public void Warning(Node node, RecordType type, string fault, byte[]? data = null)
    {
        var owner = zone.NameOf(node.Key);
        findings.Warning(owner, type, $"{owner} {fault}", data);
    }

    /// <summary>Says how a bitmap differs from the true one: <c>lacks A and shows MX</c>.</summary>
    public static string Difference(ReadOnlySpan<byte> bitmap, ReadOnlySpan<byte> truth)
    {
        var (shown, held) = (TypeBitmap.Read(bitmap), TypeBitmap.Read(truth));
        return string.Join(" and ", Say("lacks", held.Except(shown)).Concat(Say("wrongly shows", shown.Except(held))));

        static IEnumerable<string> Say(string verb, IEnumerable<RecordType> types) =>
            string.Join(", ", types.Select(type => type.ToText())) is [_, ..] list ? [$"{verb} {list}"] : [];
    }

    /// <summary>The type that best shows why a name needs a place in the chain.</summary>
    public static RecordType MainType(Node node)
    {
        if (node.IsDelegation)
            return node.Has(RecordType.DS) ? RecordType.DS : RecordType.NS;
        foreach (var set in node)
        {
            if (!set.Type.IsMadeBySigner())
                return set.Type;
        }

        return RecordType.NSEC3PARAM;
    }
}
