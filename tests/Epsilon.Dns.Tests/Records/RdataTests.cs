using static Epsilon.Dns.RecordType;

namespace Epsilon.Dns.Tests;

public class RdataTests
{
    [Fact]
    public void The_canonical_form_changes_the_types_that_RFC_4034_lists_but_not_NSEC() => Assert.Equal(
        [NS, CNAME, SOA, MB, MG, MR, PTR, MINFO, MX, RP, AFSDB, RT, SIG, PX, NXT, SRV, NAPTR, KX, A6, DNAME, RRSIG],
        EveryType.Records.Where(record => Canonical(record) != record).Select(each => each.Type).Distinct().Order());

    [Theory]
    [InlineData("MX 16705 Mail.T.", "MX 16705 mail.t.")]
    [InlineData("MD Host.", "MD host.")]
    [InlineData("SOA A. B. 1094795585 1 1 1 1", "SOA a. b. 1094795585 1 1 1 1")]
    [InlineData("NAPTR 1 1 S SIP X Next.", "NAPTR 1 1 S SIP X next.")]
    [InlineData("RRSIG HTTPS 65 65 65 65 65 65 T. QUJD", "RRSIG HTTPS 65 65 65 65 65 65 t. QUJD")]
    [InlineData("A6 65 ::4142:4344:4546:4748 P.", "A6 65 ::4142:4344:4546:4748 p.")]
    [InlineData("NS \\192\\@[A.", "NS \\192\\@[a.")]
    public void The_canonical_form_changes_only_ASCII_letters_in_names(string data, string canonical) =>
        Assert.Equal(ResourceRecord.Parse($"t. {canonical}"), Canonical(ResourceRecord.Parse($"t. {data}")));

    [Fact]
    public void Only_the_types_of_RFC_1035_have_compressible_names() => Assert.Equal(
        [
            (NS, (0, 1)), (MD, (0, 1)), (MF, (0, 1)), (CNAME, (0, 1)), (SOA, (0, 2)), (MB, (0, 1)), (MG, (0, 1)),
            (MR, (0, 1)), (PTR, (0, 1)), (MINFO, (0, 2)), (MX, (2, 1)),
        ],
        Enumerable.Range(0, 65536).Select(number => ((RecordType)number, Rdata.CompressibleNames((RecordType)number)))
            .Where(pair => pair.Item2.Count > 0));

    [Fact]
    public void Validating_and_canonicalizing_allocate_nothing()
    {
        var records = EveryType.Records.Select(record => (record.Type, Data: record.Data.ToArray())).ToArray();
        Assert.Equal(0, Allocated.By(() =>
        {
            foreach (var (type, data) in records)
            {
                Rdata.Canonicalize(type, data);
                Assert.True(Rdata.IsValid(type, data) && Rdata.CompressibleNames(type).Count <= 2);
            }
        }));
    }

    [Theory]
    [InlineData(A, "C00002")]
    [InlineData(NS, "C00C")]
    [InlineData(NS, "0000")]
    [InlineData(SOA, "0000")]
    [InlineData(TXT, "")]
    [InlineData(TXT, "0261")]
    [InlineData(DS, "00010D0200")]
    [InlineData(DNSKEY, "0100030D")]
    [InlineData(NSEC, "00 000100")]
    [InlineData(NSEC, "00 010140 000140")]
    [InlineData(NSEC3, "0100000000 00")]
    [InlineData(SVCB, "000100 000300020035 000100020168")]
    public void Malformed_data_is_not_valid(RecordType type, string hex) =>
        Assert.False(Rdata.IsValid(type, Convert.FromHexString(hex.Replace(" ", ""))));

    [Theory]
    [InlineData("ALIAS a.", "TYPE65401\t\\# 3 016100")]
    [InlineData("TYPE65401 \\# 1 ff", "TYPE65401\t\\# 1 FF")]
    [InlineData("DELEG server-name=a. server-ipv4=192.0.2.1", "TYPE61440\t\\# 15 00010004C000020100030003016100")]
    [InlineData("WKS 192.0.2.1 tcp smtp http", "WKS\t192.0.2.1 6 25 80")]
    [InlineData("SVCB 1 . ohttp", "SVCB\t1 . key8")]
    public void Words_that_other_software_may_not_know_are_read_but_not_printed(string data, string printed) =>
        Assert.Equal($"t.\t1\tIN\t{printed}", ResourceRecord.Parse($"t. 1 {data}").ToString());

    [Fact]
    public void Every_type_number_prints_and_reads_back_in_any_case() =>
        Assert.DoesNotContain(Enumerable.Range(0, 65536).Select(number => (RecordType)number), type =>
            !RecordTypes.TryParse(type.ToText().ToLowerInvariant(), out var again) || again != type);

    [Theory]
    [InlineData("")]
    [InlineData("1")]
    [InlineData("None")]
    [InlineData("TYPE")]
    [InlineData("TYPE65536")]
    [InlineData("A,NS")]
    public void Other_words_are_not_types(string word) => Assert.False(RecordTypes.TryParse(word, out _));

    private static ResourceRecord Canonical(ResourceRecord record)
    {
        var data = record.Data.ToArray();
        Rdata.Canonicalize(record.Type, data);
        return record with { Data = data };
    }
}
