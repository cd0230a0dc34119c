using System.Runtime.Intrinsics;

namespace Epsilon.Dns.Tests;

/// <summary>Each vector path gives what the same work gives octet by octet, at every length.</summary>
public class VectorTests
{
    private readonly Random _random = new(1);

    [Fact]
    public void Lowering_changes_only_ASCII_letters()
    {
        foreach (var octets in RandomOctets(WireName.MaxLength))
        {
            var expected = octets.Select(WireName.Lower).ToArray();

            WireName.Lower(octets);

            Assert.Equal(expected, octets);
        }
    }

    [Fact]
    public void A_flipped_bit_makes_names_differ_unless_it_is_the_case_of_a_letter()
    {
        foreach (var octets in RandomOctets(WireName.MaxLength))
        {
            var (other, at) = (octets.Select(WireName.Lower).ToArray(), _random.Next(octets.Length));
            other[at] ^= (byte)(_random.Next(2) == 0 ? 0x20 : 1 << _random.Next(8));

            Assert.Equal(WireName.Lower(octets[at]) == WireName.Lower(other[at]), WireName.Equal(octets, other));
        }
    }

    [Fact]
    public void A_key_holds_each_octet_of_a_label_lowered_or_moved_up()
    {
        foreach (var label in RandomOctets(WireName.MaxLabelLength))
        {
            byte[] expected = [.. label.Select(octet => octet < 'A' ? (byte)(octet + 1) : WireName.Lower(octet)), 0];

            Assert.Equal(expected, new[] { label }.ToName().ToKey());
            Assert.Equal(label.Select(WireName.Lower), Name.FromKey(expected).Wire[1..^1].ToArray());
        }
    }

    [Fact]
    public void The_short_cut_for_plain_labels_writes_what_the_long_way_does()
    {
        var taken = 0;
        for (var round = 0; round < 20_000; round++)
        {
            var text = _random.GetItems("abcXYZ019-_@!~[]."u8, _random.Next(1, 70));
            if (round % 2 == 0)
                text[_random.Next(text.Length)] = (byte)_random.Next(256);
            byte[] quick = new byte[WireName.MaxLength], slow = new byte[WireName.MaxLength];
            if (PlainLabels.TryWrite(text, quick) is not (> 0 and var length))
                continue;

            Assert.Equal(NameText.WriteLabels(text, slow), (length, length == text.Length));
            Assert.Equal(slow, quick);
            taken++;
        }

        Assert.Equal(Vector128.IsHardwareAccelerated, taken > 5_000);
    }

    private IEnumerable<byte[]> RandomOctets(int maxLength)
    {
        for (var round = 0; round < 5_000; round++)
        {
            var octets = new byte[1 + (round % (round % 2 == 0 ? 35 : maxLength))];
            _random.NextBytes(octets);
            yield return octets;
        }
    }
}
