using static Epsilon.Dns.RecordType;

namespace Epsilon.Dns.Tests;

public class EveryTypeTests
{
    [Fact]
    public void The_zone_lacks_only_the_types_that_BIND_does_not_load() => Assert.Equal(
        [None, MD, MF, DELEG, ALIAS, DELEGPARAM],
        Enum.GetValues<RecordType>().Where(type => !type.IsMeta()).Except(EveryType.Records.Select(each => each.Type)));

    [Fact]
    public void We_read_the_same_octets_as_BIND() =>
        Bind.AssertSame(Bind.ReadFile(EveryType.Path), Parsed.File(EveryType.Path, null).Clean());

    [Fact]
    public void BIND_reads_what_we_print() =>
        Bind.AssertSame(EveryType.Records, Bind.Read(string.Join('\n', EveryType.Records)));

    [Theory]
    [InlineData("full")]
    [InlineData("relative")]
    public void We_read_what_BIND_prints(string style) =>
        Bind.AssertSame(EveryType.Records, Parsed.Text(Bind.Print(EveryType.Path, style)).Clean());

    [Fact]
    public void Only_data_with_no_form_of_its_own_prints_generically() => Assert.Equal(
        [NULL, LOC, APL, UINFO, UID, GID, UNSPEC, AMTRELAY, (RecordType)65280],
        EveryType.Records.Where(record => Rdata.Format(record.Type, record.Data.Span) is ['\\', '#', ..])
            .Select(record => record.Type).Distinct());

    [Fact]
    public void Any_valid_data_prints_and_reads_back_and_any_other_is_refused()
    {
        var valid = 0;
        foreach (var record in EveryType.Mutants(seed: 1, count: 30_000))
        {
            if (Rdata.IsValid(record.Type, record.Data.Span))
            {
                Assert.Equal(record, ResourceRecord.Parse(record.ToString()));
                valid++;
            }
            else
            {
                Assert.Throws<FormatException>(() => ResourceRecord.Parse(record.ToString()));
            }
        }

        Assert.InRange(valid, 5_000, 25_000);
    }

    [Fact]
    public void Whatever_BIND_takes_in_generic_form_is_valid_and_BIND_reads_it_back_from_our_text()
    {
        var mutants = EveryType.Mutants(seed: 2, count: 10_000).Where(record => record.Type != SOA)
            .Select((record, index) => record with { Owner = Name.Parse($"{index:D32}.t.") }).ToList();
        var refused = Bind.RefusedLines(mutants.Select(record =>
            $"{record.Owner} 1 {record.Type.ToText()} {GenericRdata.Format(record.Data.Span)}"));
        var taken = mutants.Where((_, index) => !refused.Contains(index + 1)).ToList();

        Assert.InRange(taken.Count, 2_000, 8_000);
        Assert.DoesNotContain(taken, record => !Rdata.IsValid(record.Type, record.Data.Span));
        var again = Bind.Read(Bind.Apex + string.Join('\n', taken));
        Bind.AssertSame(taken, again.Where(record => record.Owner != Parsed.Origin));
    }
}
