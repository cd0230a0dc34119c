namespace Epsilon.Dns.Tests;

public class NameOrderTests
{
    [Fact]
    public void Order_equality_and_ancestry_agree_with_a_plain_reading_of_RFC_4034()
    {
        var names = RandomNames.Take(400, seed: 1)
            .Select(labels => (Name: labels.ToName(), Top: TopDown(labels))).ToList();
        foreach (var (left, right) in names.SelectMany(left => names.Select(right => (left, right))))
        {
            var order = left.Top.Zip(right.Top, string.CompareOrdinal).Append(left.Top.Count - right.Top.Count)
                .FirstOrDefault(difference => difference != 0);
            var isBelow = left.Top.Take(right.Top.Count).SequenceEqual(right.Top);

            Assert.Equal(Math.Sign(order), Math.Sign(left.Name.CompareTo(right.Name)));
            Assert.Equal(order == 0, left.Name == right.Name);
            Assert.True(order != 0 || left.Name.GetHashCode() == right.Name.GetHashCode());
            Assert.Equal(isBelow, left.Name.IsAtOrBelow(right.Name));
            Assert.Equal(isBelow, left.Name.ToKey().AsSpan().StartsWith(right.Name.ToKey()));
        }
    }

    [Fact]
    public void A_key_turns_back_into_the_name_in_lower_case_below_any_ancestor()
    {
        foreach (var labels in RandomNames.Take(2_000, seed: 2))
        {
            var name = labels.ToName();
            Assert.Equal(name.Wire.ToArray().Select(Lower), name.ToLower().Wire.ToArray());
            Assert.Equal(labels.Length, WireName.CountLabels(name.Wire));
            for (var depth = 0; depth <= labels.Length; depth++)
                Assert.Equal(name, Name.FromKey(name.ToKey(labels[depth..].ToName()), labels[depth..].ToName()));
        }
    }

    [Fact]
    public void Keys_step_up_and_down_by_whole_labels()
    {
        static byte[] Key(string name) => Name.Parse(name).ToKey();

        Assert.Equal(Key(@"b\000.t."), NameKey.Parent(Key(@"\000.b\000.t.")));
        Assert.Equal(Key(@"b\000.t."), NameKey.StepDown(Key(@"a.b\000.t."), Key("t.").Length));
        Assert.Equal(Key("*.t."), (byte[])[.. Key("t."), .. NameKey.WildcardLabel]);
        Assert.Empty(NameKey.Parent(Key("t.")).ToArray());
    }

    private static byte Lower(byte octet) => octet is >= 65 and <= 90 ? (byte)(octet + 32) : octet;

    private static List<string> TopDown(byte[][] labels) =>
        [.. Enumerable.Reverse(labels).Select(label => string.Concat(label.Select(octet => (char)Lower(octet))))];
}
