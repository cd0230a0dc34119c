using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec.Tests.Denial;

/// <summary>Holds every span against a plain list of the zone's names.</summary>
public sealed class WhiteLiesProperties
{
    private static readonly List<Case> Cases = [.. Enumerable.Range(0, 400).SelectMany(CasesOf)];

    [Fact]
    public void The_cases_reach_the_edges()
    {
        Assert.InRange(Cases.Count(one => one.IsMissing && one.Name.Wire.Length == 255), 100, int.MaxValue);
        Assert.InRange(Cases.Count(one => one.IsMissing && one.Existing.Contains(one.Owner)), 100, int.MaxValue);
        Assert.InRange(Cases.Count(one => one.IsMissing && one.Next <= one.Owner), 100, int.MaxValue);
    }

    [Fact]
    public void A_span_covers_its_missing_name_and_all_below_it() => Assert.All(Cases, one => Assert.True(
        one.IsMissing
            ? one.Covers(one.Name) && one.Covers(one.NextCloser) && !one.Next.IsAtOrBelow(one.NextCloser)
            : one.Owner == one.Name));

    [Fact]
    public void A_span_covers_no_existing_name() =>
        Assert.All(Cases, one => Assert.DoesNotContain(one.Existing, one.Covers));

    [Fact]
    public void A_span_shows_the_true_closest_encloser() => Assert.All(Cases.Where(one => one.IsMissing), one =>
    {
        Assert.True(one.Owner.IsAtOrBelow(Parent(one.NextCloser)));
        Assert.False(one.Owner.IsAtOrBelow(one.NextCloser));
    });

    [Fact]
    public void An_owner_never_lies_below_a_delegation_or_dname() =>
        Assert.All(
            Cases, one => Assert.DoesNotContain(one.Cuts, cut => one.Owner != cut && one.Owner.IsAtOrBelow(cut)));

    [Fact]
    public void An_existing_owner_has_the_same_types_in_every_record() => Assert.All(
        Cases.Where(one => one.Existing.Contains(one.Owner)),
        one => Assert.Equal(Nsec(one.Zone, one.Owner).Bitmap, one.Bitmap));

    /// <summary>Less its padding, each end is the query's own label, or an ancestor's, with one octet nudged.</summary>
    [Fact]
    public void A_span_shows_no_name_that_the_query_did_not_nearly_spell_out() => Assert.All(Cases, one =>
    {
        Assert.True(IsNearly(one.Owner, one.Name));
        Assert.True(IsNearly(one.Next, one.Name));
    });

    [Fact]
    public void A_wildcard_is_not_switched_off_for_an_ordinary_name() => Assert.All(
        Cases.Where(
            one => one.IsMissing && !one.Existing.Contains(one.Owner) && one.Owner.Wire[one.Owner.Wire[0]] != 255),
        one =>
        {
            var wildcard = Name.Parse("*", Parent(one.NextCloser));
            Assert.InRange(one.Owner.Wire.Length, 254, 255);
            Assert.Equal(
                one.Existing.Contains(wildcard) ? Nsec(one.Zone, wildcard).Bitmap : [0, 6, 0, 0, 0, 0, 0, 3],
                one.Bitmap);
        });

    private static bool IsNearly(Name shown, Name asked)
    {
        var label = Array.Empty<byte>();
        for (; !asked.IsAtOrBelow(shown); shown = Parent(shown))
        {
            if (label.AsSpan().ContainsAnyExcept((byte)255))
                return false;
            label = LabelOf(shown);
        }

        if (asked == shown)
            return label is [] or [0];
        while (Parent(asked) != shown)
            asked = Parent(asked);
        var unknown = label.AsSpan(label.AsSpan().CommonPrefixLength(LabelOf(asked)));
        return unknown.Length <= 1 || !unknown[1..].ContainsAnyExcept((byte)255) || unknown is [(byte)'*', 0];
    }

    private static IEnumerable<Case> CasesOf(int seed)
    {
        var extreme = new ExtremeNames(seed);
        var origin = extreme.Origin();
        var (text, pool) = extreme.Zone(origin, 20);
        var zone = ZoneText.With(text, $"{origin}");
        var records = zone.Records().ToList();
        var cuts = records.Where(record => record.Type is RecordType.NS or RecordType.DNAME && record.Owner != origin)
            .Select(record => record.Owner).ToList();
        bool IsHidden(Name name) => cuts.Exists(cut => name != cut && name.IsAtOrBelow(cut));
        var existing = records.SelectMany(record => Ancestors(record.Owner, origin)).Where(name => !IsHidden(name))
            .ToHashSet();

        var asked = Enumerable.Range(0, 40).Select(_ => extreme.Near(pool, origin)).Concat(pool);
        foreach (var name in asked.Where(name => !IsHidden(name)))
        {
            var (owner, next, bitmap) = Nsec(zone, name);
            var nextCloser = Ancestors(name, origin).TakeWhile(ancestor => !existing.Contains(ancestor))
                .LastOrDefault(name);
            yield return new Case(seed, name, owner, next, bitmap)
            {
                Zone = zone,
                Existing = existing,
                Cuts = cuts,
                NextCloser = nextCloser,
            };
        }
    }

    private static (Name Owner, Name Next, byte[] Bitmap) Nsec(ZoneVersion zone, Name name)
    {
        var nsec = WhiteLies.For(zone, name.ToKey(zone.Origin), new byte[Dnssec.Nsec.MaxLength]);
        return (new Name(nsec.Owner), new Name(nsec.Next), nsec.Data[nsec.Next.Length..].ToArray());
    }

    private static IEnumerable<Name> Ancestors(Name name, Name origin) =>
        name == origin ? [origin] : Ancestors(Parent(name), origin).Prepend(name);

    private static Name Parent(Name name) => new(WireName.Parent(name.Wire));

    private static byte[] LabelOf(Name name) => name.Wire.Slice(1, name.Wire[0]).ToArray();

    private sealed record Case(int Seed, Name Name, Name Owner, Name Next, byte[] Bitmap)
    {
        internal required ZoneVersion Zone { get; init; }

        internal required HashSet<Name> Existing { get; init; }

        internal required List<Name> Cuts { get; init; }

        internal required Name NextCloser { get; init; }

        public bool IsMissing => !Existing.Contains(Name);

        public bool Covers(Name name) => name > Owner && (name < Next || Next <= Owner);
    }
}
