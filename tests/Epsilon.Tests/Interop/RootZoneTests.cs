namespace Epsilon.Tests.Interop;

public sealed class RootZoneTests : IDisposable
{
    private static readonly string Root = Corpus.PathOf("zones/root.zone");

    private readonly Site _site = new();

    [CorpusTheory]
    [InlineData("20260106000000")]
    [InlineData("2026-01-06T00:00:00Z")]
    public void It_is_valid_in_its_own_time(string time) =>
        _site.Run("check", Root, "--at", time).Succeeded()
            .Says(". is valid: serial 2026010500", "signatures verified", "ZONEMD verified");

    [CorpusFact]
    public void It_is_refused_once_its_signatures_have_expired() =>
        _site.Run("check", Root, "--at", "20260301000000").IsRefused("root.zone:", "expired");

    [CorpusFact]
    public void Changed_glue_is_caught_by_the_digest()
    {
        _site.Write("changed", File.ReadAllText(Root).Replace("198.41.0.4", "192.0.2.1"));
        _site.Run("check", "changed", "--at", "20260106000000").IsRefused("ZONEMD");
    }

    /// <summary>Both servers only answer, so none of the hosts in the zone hears of this.</summary>
    [CorpusFact]
    public void Its_answers_equal_those_of_nsd()
    {
        var server = _site.Serve(Root, "--verify", "structure");
        var owners = ZoneText.ReadFile(Root, ".").Records().ToLookup(record => record.Type, record => record.Owner);
        var random = new Random(4035);
        var secure = random.GetItems([.. owners[RecordType.DS]], 150);
        var insecure = random.GetItems([.. owners[RecordType.NS].Except(owners[RecordType.DS])], 50);
        string[] questions =
        [
            .. "SOA NS DNSKEY NSEC ZONEMD DS A TXT".Split(' ').Select(type => $". {type}"),
            .. secure.Concat(insecure).SelectMany(QuestionsAround),
            .. random.GetItems([.. owners[RecordType.A]], 50).Select(host => $"{host} A"),
        ];

        new Nsd(_site, (".", Root)).AgreesWith(
            server,
            from question in questions
            from flags in (string[])["", "+do", "+do +tcp"]
            select $"{question} {flags}");
    }

    public void Dispose() => _site.Dispose();

    private static string[] QuestionsAround(Name domain) =>
        [$"{domain} NS", $"{domain} DS", $"www.{domain} A", $"{$"{domain}".TrimEnd('.')}-missing. A"];
}
