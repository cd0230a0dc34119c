namespace Epsilon.Tests.Resolving;

/// <summary>What the <see cref="Forger"/> makes of a true response.</summary>
/// <param name="ask">Gets a server's true response to another question.</param>
internal sealed class Forgeries(Func<Host, string, Reply> ask)
{
    /// <summary>A zone for each forgery, so that no resolver's distrust of one spoils the next.</summary>
    public static IReadOnlyList<string> Origins { get; } =
    [
        "stripped.nsec.", "all-stripped.nsec.", "altered.nsec.", "no-wildcard-proof.nsec.", "no-denial.nsec.",
        "half-denial.nsec.", "wildcard-denied.nsec.", "type-denied.nsec.", "replayed-name.nsec.", "replayed-type.nsec.",
    ];

    public Response Rewrite(Name name, RecordType type, Response truth) => $"{name.ToLower()} {type}" switch
    {
        "www.stripped.nsec. A" => truth.Without(record => record.Type == RecordType.RRSIG),
        _ when IsIn(name, "all-stripped.nsec.") => truth.Without(
            record => record.Type is RecordType.RRSIG or RecordType.NSEC or RecordType.DNSKEY),
        "www.altered.nsec. A" => truth with { Answer = [.. truth.Answer.Select(WithOtherAddress)] },
        "x.wild.no-wildcard-proof.nsec. A" or "missing.no-denial.nsec. A" =>
            truth.Without(record => record.IsOrSigns(RecordType.NSEC)),

        // The span that begins at the apex is the one that denies the wildcard.
        "missing.half-denial.nsec. A" => truth.Without(
            record => record.IsOrSigns(RecordType.NSEC) && record.Owner == Name.Parse("half-denial.nsec.")),
        "x.wild.wildcard-denied.nsec. A" => Instead(Host.Nsd, $"{name} TXT") with { Rcode = Rcode.NXDomain },
        "www.type-denied.nsec. A" => Instead(Host.Nsd, $"{name} TXT"),

        // RFC 6840 4.1: the parent's NSEC at the cut seems to cover every name of the child, and to list its types.
        "www.replayed-name.nsec. A" => Instead(Host.Epsilon, @"replayed-name\000.nsec. A"),
        "replayed-type.nsec. TXT" =>
            Instead(Host.Epsilon, @"replayed-type\000.nsec. A") with { Rcode = Rcode.NoError },
        _ when IsIn(name, "no-ds.relayed.") => truth.Without(record => record.IsOrSigns(RecordType.DS)),

        // RFC 3658 2.2.1.2, rule 3: the child's zone answers, where NSD would refer.
        "child.first.relayed. DS" or "child.second.relayed. DS" => Instead(Host.Nsd, $"{name} MX"),

        // RFC 4956 4.1.2, which NSD does not know.
        _ when IsIn(name, "unsigned.tagged.") =>
            truth with { Authority = [.. truth.Authority.Union(Instead(Host.Nsd, "ns.tagged. NSEC").Answer)] },
        _ => truth,
    };

    private static bool IsIn(Name name, string origin) => name.IsAtOrBelow(Name.Parse(origin));

    private static ResourceRecord WithOtherAddress(ResourceRecord record) =>
        record.Type == RecordType.A ? record with { Data = new byte[] { 192, 0, 2, 66 } } : record;

    private Response Instead(Host host, string question) => Response.Of(ask(host, $"{question} +do"));
}
