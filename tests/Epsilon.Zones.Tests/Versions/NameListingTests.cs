using Epsilon.Dns;

namespace Epsilon.Zones.Tests.Versions;

public sealed class NameListingTests
{
    private const string Digits = "0123456789abcdefghijklmnopqrstuv";

    private static readonly Name Origin = Name.Parse("t.");

    /// <summary>
    /// The owners of NSEC3 records lie in rows of several blocks. A few of them have data, or names below them.
    /// </summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Pages_have_just_the_names_with_data_through_changes(int seed)
    {
        var random = new Random(seed);
        string Label(string letters, int length) => new(random.GetItems<char>(letters, length));
        var hashes = Enumerable.Range(0, 12_000).Select(_ => Label(Digits, 32)).ToArray();
        ResourceRecord Link(string hash) => ResourceRecord.Parse($"{hash} NSEC3 1 0 0 - {hash}", Origin);
        ResourceRecord Data() => ResourceRecord.Parse(
            random.GetItems(["", "", "ns.", "a.b."], 1)[0]
            + (random.Next(4) == 0 ? random.GetItems(hashes, 1)[0] : Label("0kz-", random.Next(1, 4))) + " TXT x",
            Origin);

        var data = Enumerable.Range(0, 12).Select(_ => Data()).ToHashSet();
        var zone = ZoneText.With(string.Join('\n', hashes.Select(Link).Concat(data)));
        for (var round = 0; round < 12; round++)
        {
            var names = data.Select(record => record.Owner).Append(Origin).Order().ToList();
            foreach (var prefix in (string[])["", "0", "k", "kz", "7", "z", "zzzz"])
            {
                bool Matches(Name name) => $"{name}".Split('.') is [.., var label, _, _]
                    && label.StartsWith(prefix, StringComparison.Ordinal);
                Assert.Equal(names.Where(name => prefix == "" || Matches(name)), Pages(zone, prefix, 1 + (round % 4)));
            }

            var gone = data.Where(_ => random.Next(3) == 0).ToList();
            var added = Enumerable.Range(0, 4).Select(_ => Data()).ToList();
            var links = Enumerable.Range(0, 50).Select(_ => Link(Label(Digits, 32)));
            zone = zone.Apply(new Changeset(gone, [.. added, .. links]));
            data = [.. data.Except(gone), .. added];
        }
    }

    private static List<Name> Pages(ZoneVersion zone, string prefix, int limit)
    {
        List<Name> all = [];
        var key = prefix == "" ? [] : Name.Parse(prefix, Origin).ToKey(Origin)[..^1];
        while (zone.NamesWith(key, all.Count == 0 ? null : all[^1].ToKey(Origin)).Take(limit).ToList() is [_, ..] page)
            all.AddRange(page);
        return all;
    }
}
