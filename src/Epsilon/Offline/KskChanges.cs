using Epsilon.Commands;
using Epsilon.Dnssec;

namespace Epsilon.Offline;

/// <summary>What the operator asks to be done to a zone's offline KSKs.</summary>
/// <param name="Retire">Key tags.</param>
/// <param name="Bits">Of a new RSA key.</param>
internal sealed record KskChanges(bool Roll, IReadOnlyList<int> Retire, int? Bits)
{
    /// <summary>The KSKs, with those to retire marked.</summary>
    /// <exception cref="CommandException">A tag names no KSK in use.</exception>
    public List<OfflineKsk> Retired(List<OfflineKsk> ksks)
    {
        foreach (var tag in Retire)
        {
            if (ksks.Find(ksk => ksk.Key.Tag == tag) is not { } named)
            {
                throw new CommandException($"The zone has no offline KSK {tag}. " + (ksks.Count > 0
                    ? $"Give --retire one of {TagsOf(ksks.FindAll(ksk => !ksk.IsRetired))}."
                    : "This data folder knows none of it, so check --data."));
            }

            if (named.IsRetired)
                throw new CommandException($"KSK {tag} is retired already. Leave out --retire {tag}.");
        }

        return ksks.ConvertAll(ksk => Retire.Contains(ksk.Key.Tag) ? ksk with { IsRetired = true } : ksk);
    }

    /// <summary>The algorithms of which a KSK is to be made.</summary>
    /// <param name="ksks">As <see cref="Retired"/> gives them.</param>
    /// <exception cref="CommandException">The request would be left without a KSK, or get a third.</exception>
    public List<PublishedAlgorithm> Wanted(SigningRequest request, List<OfflineKsk> ksks)
    {
        var algorithms = request.Algorithms;
        return algorithms.FindAll(algorithm =>
            IsWanted(ksks.FindAll(ksk => ksk.Algorithm == algorithm), Roll && algorithm == algorithms[^1]));
    }

    /// <summary>The size of a new key: as asked, or else that of the RSA key that it replaces.</summary>
    public int? BitsFor(List<OfflineKsk> ksks) => Bits ?? (ksks.FindLast(ksk => ksk.Key.Cipher.IsRsa())?.Key is { } key
        ? RsaPublicKey.Decode(key.Cipher, key.BareKey.Span).Modulus!.Length * 8
        : null);

    private static string TagsOf(List<OfflineKsk> ksks) => string.Join(", ", ksks.Select(ksk => ksk.Key.Tag));

    private bool IsWanted(List<OfflineKsk> ofAlgorithm, bool rolls)
    {
        var used = ofAlgorithm.FindAll(ksk => !ksk.IsRetired);
        if (rolls && used.Count > 1)
        {
            throw new CommandException($"A rollover is under way, with the KSKs {TagsOf(used)}. "
                + "Leave out --roll, or give --retire with the tag of one of them.");
        }

        if (!rolls && used.Count == 0 && ofAlgorithm.FindLast(ksk => Retire.Contains(ksk.Key.Tag)) is { } last)
        {
            throw new CommandException($"KSK {last.Key.Tag} is the last {last.Algorithm} KSK, so nothing would sign "
                + "the request. Begin a rollover with --roll first, or add --roll if the key is lost.");
        }

        return rolls || used.Count == 0;
    }
}
