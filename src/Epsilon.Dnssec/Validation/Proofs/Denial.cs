using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>
/// The proofs that a zone's authentic NSEC and NSEC3 records can give. One that does not hold is a
/// <see cref="ValidationException"/>.
/// </summary>
internal sealed class Denial
{
    private const int MostTypesShown = 20;

    private readonly List<IProofRecords> _kinds = [];
    private readonly Name _zone;
    private readonly Action<string> _explain;

    /// <summary>The verdict on every proof, if the zone has left only records that are too costly to use.</summary>
    private readonly Verdict? _tooCostly;

    public Denial(Name zone, List<Authentic> sets, Effort effort, Action<string> explain)
    {
        (_zone, _explain) = (zone, explain);
        var byType = sets.ToLookup(authentic => authentic.Set.Type);
        if (byType.Contains(RecordType.NSEC))
            _kinds.Add(new NsecRecords(zone, byType[RecordType.NSEC]));

        var chains = Nsec3Records.ChainsOf(zone, byType[RecordType.NSEC3], effort).ToList();
        _kinds.AddRange(chains.Where(chain => chain.Iterations <= Effort.Nsec3Iterations));
        _tooCostly = _kinds.Count > 0 || chains.Count == 0 ? null : Verdict.Insecure(
            $"The NSEC3 records of {zone} have {chains[0].Iterations} iterations, and those over "
            + $"{Effort.Nsec3Iterations} are not checked. Sign the zone with none (RFC 9276 3.1).");
    }

    /// <summary>RFC 4035 C.8.</summary>
    public static ValidationException AnsweredByChild(Name name) => ValidationException.Indeterminate(
        $"The zone {name} itself denied its DS, which only its parent can. Ask a server of the parent.");

    /// <summary>The name is missing, and so is the wildcard that could have matched it (RFC 5155 8.4).</summary>
    public Verdict ProveNameError(Name name)
    {
        if (_tooCostly is not null)
            return _tooCostly;

        var claim = $"{name} does not exist";
        if (Match(name) is { } presence)
        {
            return presence.Has(RecordType.NXNAME)
                ? ProveCompactly(name, presence)
                : throw Contradiction(claim, presence, "shows that it does");
        }

        var (encloser, absence) = Enclose(name, claim);

        // RFC 4956 6: the answer is insecure whatever is said of the wildcard, so that may be left out.
        if (absence.Gap == Gap.OptIn)
            return Conclude(claim, absence);

        var wildcard = Names.WildcardAt(encloser);
        var noWildcard = Cover(wildcard, $"there is no wildcard {wildcard}");
        return Conclude(claim, noWildcard.Gap == Gap.OptIn ? noWildcard : absence);
    }

    /// <summary>The name, or the wildcard that matches it, lacks the type (RFC 5155 8.5 to 8.7).</summary>
    public Verdict ProveNoData(Name name, RecordType type)
    {
        if (_tooCostly is not null)
            return _tooCostly;

        var claim = $"{name} has no {(type == RecordType.ANY ? "data" : type.ToText())}";
        if (Match(name) is { } presence)
        {
            if (presence.Has(RecordType.NXNAME))
                return ProveCompactly(name, presence);

            CheckLacks(presence, name, type, claim);

            // RFC 4956 4.2.4.
            return Conclude(claim, new Absence(
                presence.IsInOptInSpan && type == RecordType.DS ? Gap.OptIn : Gap.Empty, presence.Source));
        }

        var (encloser, absence) = Enclose(name, claim);

        // A span with gaps may hold the name, as a delegation or above one, and then no wildcard has a part in it.
        if (absence.Gap == Gap.Empty)
        {
            var wildcard = Names.WildcardAt(encloser);
            var source = Match(wildcard) ?? throw Lacking($"{wildcard} exists, without which the code is NXDOMAIN");
            CheckLacks(source, wildcard, type, claim);
        }

        return Conclude(claim, absence);
    }

    /// <summary>RFC 4035 5.3.4: no closer name could answer. A span with gaps cannot tell (RFC 4956 8).</summary>
    public Verdict ProveExpansion(SignedSet set, Name encloser)
    {
        var (closer, claim) = (set.Owner.NextCloser(encloser), $"{set} comes from {Names.WildcardAt(encloser)}");
        return _tooCostly ?? Conclude(claim, Cover(closer, $"{closer} is missing, as it must be if {claim}"));
    }

    /// <summary>RFC 6840 4.4 and RFC 4956 4.2.2.</summary>
    /// <returns>Null if no zone begins at the name.</returns>
    public Verdict? ProveUnsignedOrNoCut(Name name)
    {
        if (_tooCostly is not null)
            return _tooCostly;

        var claim = $"{name} has no DS";
        if (Match(name) is not { } presence)
            return Enclose(name, claim).Absence is { Gap: not Gap.Empty } absence ? Conclude(claim, absence) : null;

        CheckLacks(presence, name, RecordType.DS, claim);
        return presence.IsDelegation
            ? Verdict.Insecure($"{name} is delegated without a DS, as {_zone} proves, so nothing there is validated.")
            : null;
    }

    private Verdict ProveCompactly(Name name, Presence presence)
    {
        _explain($"By {presence.Source} the name does not exist: it has the type NXNAME (RFC 9824).");
        return Verdict.Secure($"{name} does not exist, as {_zone} proves.");
    }

    private void CheckLacks(Presence presence, Name owner, RecordType type, string claim)
    {
        if (presence.IsDelegation && type != RecordType.DS)
            throw Contradiction(claim, presence, "is the parent's, and says nothing of the child (RFC 6840 4.1)");
        if (presence.Has(RecordType.SOA) && type == RecordType.DS && owner != Name.Root)
            throw AnsweredByChild(owner);

        // RFC 6840 4.3.
        var types = presence.Types;
        var listed = types.Find(found => found == type || found == RecordType.CNAME
            || (type == RecordType.ANY && found is not (RecordType.RRSIG or RecordType.NSEC)));
        if (listed != RecordType.None)
            throw Contradiction(claim, presence, $"lists {listed.ToText()}");

        var shown = string.Join(' ', types.Take(MostTypesShown).Select(found => found.ToText()));
        _explain($"By {presence.Source} the name {owner} has " + types.Count switch
        {
            0 => "no records.",
            <= MostTypesShown => $"only {shown}.",
            _ => $"{shown} and {types.Count - MostTypesShown} more types.",
        });
    }

    private Presence? Match(Name name) =>
        _kinds.Select(kind => kind.Match(name)).FirstOrDefault(found => found != null);

    private Absence Cover(Name name, string claim)
    {
        var absence = _kinds.Select(kind => kind.Cover(name)).FirstOrDefault(found => found != null)
            ?? throw Lacking(claim);
        _explain($"{name} is covered by {absence.Source}");
        return absence;
    }

    private (Name Encloser, Absence Absence) Enclose(Name name, string claim)
    {
        var (encloser, absence) = _kinds.Select(kind => kind.Enclose(name)).FirstOrDefault(found => found != null)
            ?? throw Lacking(claim);
        _explain($"The closest name that exists is {encloser}, and {name.NextCloser(encloser)} is covered by "
            + absence.Source);
        return (encloser, absence);
    }

    private Verdict Conclude(string claim, Absence absence) => absence.Gap switch
    {
        Gap.Empty => Verdict.Secure($"{claim}, as {_zone} proves."),
        var gap => Verdict.Insecure($"{claim}, as far as {_zone} has signed, but {absence.Source} leaves room for "
            + $"unsigned delegations ({(gap == Gap.OptIn ? "RFC 4956 4.2.4" : "RFC 5155 9.2")})."),
    };

    private ValidationException Lacking(string claim) => ValidationException.Bogus(
        $"Nothing proves that {claim}: "
        + (_kinds.Count == 0
            ? $"there is no NSEC or NSEC3 record that {_zone} has signed. The server lacks them, or they were stripped."
            : $"the NSEC or NSEC3 records of {_zone} are for other names, or lie above a zone cut or a DNAME."),
        ExtendedError.NsecMissing);

    private static ValidationException Contradiction(string claim, Presence presence, string fact) =>
        ValidationException.Bogus($"The answer says that {claim}, but {presence.Source} {fact}.");
}
