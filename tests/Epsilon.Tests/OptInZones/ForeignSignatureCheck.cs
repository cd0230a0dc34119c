using System.Globalization;
using System.Text;

namespace Epsilon.Tests.OptInZones;

/// <summary>
/// Verifies an Opt-In zone's signatures with none of the product's code: ldns turns the file's text into canonical
/// RDATA, this class joins it as RFC 4034 3.1.8.1 says, and openssl does the rest. Octets are held as hex.
/// </summary>
internal sealed class ForeignSignatureCheck
{
    private const string Rrsig = "002E";
    private const string Dnskey = "0030";

    private readonly ILookup<(string Owner, string Type), string> _data;

    public ForeignSignatureCheck(string path)
    {
        // With -U, every type but the one named is written in the generic form of RFC 3597.
        _data = Tool.Run("ldns-read-zone", "-c", "-U", "NULL", path).Succeeded()
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries))
            .ToLookup(
                words => (words[0], $"{int.Parse(words[3]["TYPE".Length..], CultureInfo.InvariantCulture):X4}"),
                words => words[6].ToUpperInvariant());
    }

    public IEnumerable<(string Owner, string Rrsig)> Signatures =>
        from set in _data where set.Key.Type == Rrsig from data in set select (set.Key.Owner, data);

    /// <param name="alias">The name of the private algorithm, which must lead both the key and the signature.</param>
    public void Verify((string Owner, string Rrsig) signature, string origin, string alias, Algorithm cipher)
    {
        var (owner, rrsig) = signature;
        var (type, algorithm, ttl, tag) = (rrsig[..4], rrsig[4..6], rrsig[8..16], rrsig[32..36]);
        var key = Assert.Single(_data[(origin, Dnskey)], key => TagOf(key) == tag);
        Assert.Equal(("FD", "FD"), (algorithm, key[6..8]));

        var fields = rrsig[..36] + Wire(origin);
        var records = _data[(owner, type)].Order(StringComparer.Ordinal)
            .Select(data => $"{Wire(owner)}{type}0001{ttl}{data.Length / 2:X4}{data}");
        OpenSsl.Verify(
            cipher,
            After(key[..8] + Wire(alias), key),
            Convert.FromHexString(fields + string.Concat(records)),
            After(fields + Wire(alias), rrsig));
    }

    private static byte[] After(string beginning, string hex)
    {
        Assert.StartsWith(beginning, hex);
        return Convert.FromHexString(hex[beginning.Length..]);
    }

    private static string Wire(string name) => string.Concat(
        name.Split('.').Select(label => $"{label.Length:X2}{Convert.ToHexString(Encoding.ASCII.GetBytes(label))}"));

    /// <summary>RFC 4034 appendix B.</summary>
    private static string TagOf(string key)
    {
        var sum = Convert.FromHexString(key).Select((octet, index) => index % 2 == 0 ? octet << 8 : octet).Sum();
        return $"{(sum + (sum >> 16)) & 0xFFFF:X4}";
    }
}
