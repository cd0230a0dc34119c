namespace Epsilon.Tests.Validation;

public sealed class RealZoneTests
{
    /// <summary>Every question is one that gov. answers itself, so no resolver is referred to a real host.</summary>
    [CorpusFact]
    public void Gov_validates_under_keys_in_a_token()
    {
        using var site = new Site();
        var path = Corpus.PathOf("zones/gov.zone");
        var server = site.Serve($"gov.={path}", "--key-store", site.Token().Uri);
        var (unbound, delv) = (new Unbound(site, server, "gov."), new Delv(site, server, "gov."));

        var records = ZoneText.ReadFile(path, "gov.").Records().ToLookup(record => record.Type, record => record.Owner);
        var secure = Sample(records[RecordType.DS]);
        var insecure = Sample(records[RecordType.NS].Except(records[RecordType.DS]).Except([Name.Parse("gov.")]));
        var missing = secure.Concat(insecure).Select(name => $"{name}"[..^".gov.".Length] + @"\000.gov.").ToList();

        // The missing names come first, so that a span that is too wide would deny the others.
        missing.ForEach(name => unbound.Validates($"{name} A", Rcode.NXDomain));
        secure.ForEach(name => Assert.NotEmpty(unbound.Validates($"{name} DS").Answer));
        insecure.ForEach(name => unbound.Validates($"{name} DS").HasAnswer(""));
        unbound.Validates("www.no-such-agency.gov. A", Rcode.NXDomain);
        unbound.Validates("gov. MX").HasAnswer("");

        delv.ValidatesNameError("www.no-such-agency.gov. A");
        delv.ValidatesNameError($"{missing[0]} A");
        delv.ValidatesNoData("gov. MX");
        delv.ValidatesAnswer($"{secure[0]} DS");
        delv.ValidatesNoData($"{insecure[0]} DS");
    }

    private static List<Name> Sample(IEnumerable<Name> names) =>
        [.. names.Distinct().Where(name => $"{name}".Count('.') == 2).Where((_, index) => index % 50 == 0)];
}
