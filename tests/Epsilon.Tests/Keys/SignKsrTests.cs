using Epsilon.Dnssec;

namespace Epsilon.Tests.Keys;

public sealed class SignKsrTests : IDisposable
{
    private const string KskFile = "offline/offline-ksks.json";

    private readonly Site _site = new();

    public SignKsrTests() => _site.Request(Algorithm.ECDSAP256SHA256, 0, 30);

    private string[] KeyFiles => Directory.GetFiles(_site.PathOf("offline/keys"));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_ksk_is_made_at_first_use_and_then_kept(bool inToken)
    {
        string[] store = inToken ? ["--key-store", _site.Token().Uri] : [];

        var (first, second) = (Sign(store), Sign(store));

        var last = first.Response()[^1];
        var ds = last.Of(RecordType.CDS).Single() with { Type = RecordType.DS };
        first.Stderr.Says($"NEW KSK: {last.Signers().Single()}", $"ZSK {last.Tags(RecordType.DNSKEY)[0]}", $"{ds}");
        Assert.Empty(first.Response()[0].Of(RecordType.CDS));
        Assert.Equal(last.Signers(), second.Response()[0].Signers());
        Assert.DoesNotContain("NEW KSK", second.Stderr);
        Assert.Equal(!inToken, Directory.Exists(_site.PathOf("offline/keys")));
    }

    [Fact]
    public void A_rollover_has_both_ksks_sign_until_the_old_one_is_retired()
    {
        var old = Sign().Response()[0].Signers().Single();
        Sign("--retire", $"{old}").IsRefused("is the last", "--roll");

        var rolled = Sign("--roll").Response();
        var next = rolled[0].Signers()[1];
        Assert.All(rolled, bundle => Assert.Equal([old, next], bundle.Signers()));
        Assert.Equal([next], rolled[^1].Tags(RecordType.CDNSKEY));
        Sign("--roll").IsRefused("under way");

        var retired = Sign("--retire", $"{old}");
        retired.Stderr.Says($"warning: KSK {old} is retired");
        Assert.All(retired.Response(), bundle => Assert.DoesNotContain(old, bundle.Tags(RecordType.DNSKEY)));
        Assert.Equal([next], Sign().Response()[0].Signers());
    }

    [Fact]
    public void A_lost_ksk_is_replaced_without_its_private_key()
    {
        var lost = Sign().Response()[0].Signers().Single();
        File.Delete(KeyFiles.Single());

        Sign("--roll").IsRefused($"KSK {lost} cannot sign", $"--retire {lost}");
        Assert.Empty(KeyFiles);

        Assert.NotEqual(lost, Sign("--roll", "--retire", $"{lost}").Response()[0].Signers().Single());
        Sign("--roll", "--retire", $"{lost}").IsRefused("retired already");
    }

    [Theory]
    [InlineData(Algorithm.RSASHA256)]
    [InlineData(Algorithm.RSASHA1)]
    public void A_new_rsa_ksk_has_the_size_that_was_asked_or_else_that_of_the_last(Algorithm algorithm)
    {
        _site.Request(algorithm, 0, 1);
        Sign("--ksk-bits", "1280").Succeeded();

        var sizes = Sign("--roll").Response()[0].Of(RecordType.DNSKEY).Select(record =>
        {
            new Dnskey(record.Data.Span).Unwrap(out var bare);
            return RsaPublicKey.Decode(algorithm, bare).Modulus!.Length * 8;
        });

        Assert.Equal([2048, 1280, 1280], sizes);
    }

    [Fact]
    public void The_settings_give_the_times_of_the_signatures()
    {
        _site.Request(Algorithm.ED25519, 0, 1);
        _site.Write("short.conf", "epsilon.signatures { validity = 3h, renew-before = 1h, backdating = 10s }");

        var bundles = Sign("--config", "short.conf").Response();

        Assert.All(bundles.Zip(bundles.Skip(1)), pair =>
            Assert.InRange((ResponseCheck.ExpirationOf(pair.First) - pair.Second.From).TotalHours, 1, 3));
        var (from, signature) = (bundles[0].From, bundles[0].Of(RecordType.RRSIG).Single());
        Assert.Equal(from.AddSeconds(-10), new Rrsig(signature.Data.Span).Inception(from));
    }

    [Theory]
    [InlineData(-30, -1, "period ended")]
    [InlineData(0, 2000, "more than 5 years")]
    [InlineData(-2000, 1, "more than 5 years")]
    public void A_period_that_is_over_or_too_long_is_refused(int from, int until, string expected)
    {
        _site.Request(Algorithm.ED25519, from, until);

        Sign().IsRefused("t.ksr: ", expected);
        Assert.False(Directory.Exists(_site.PathOf("offline")));
    }

    [Theory]
    [InlineData("2s", "more than 1500 bundles")]
    [InlineData("1s", "at least a second above")]
    public void Signatures_that_are_too_short_are_refused(string validity, string expected)
    {
        _site.Write("short.conf", $"epsilon.signatures {{ validity = {validity}, renew-before = 1s }}");

        Sign("--config", "short.conf").IsRefused(expected);
        Assert.Empty(Directory.GetFiles(_site.PathOf("."), "offline-ksks.json", SearchOption.AllDirectories));
    }

    [Fact]
    public void Mistakes_on_the_command_line_are_refused()
    {
        _site.Run("key", "sign-ksr", "u.", "t.ksr").IsRefused("t.ksr: Line 2: ", "not to u.");
        _site.Run("key", "sign-ksr", "t.", "missing.ksr").IsRefused("missing.ksr: The file cannot be read.");
        _site.Run("key", "--data", "offline", "sign-ksr", "t.", "t.ksr").IsWrongUsage("no --data before");
        Sign("--json").IsWrongUsage("--json");
        Sign("--retire", "1").IsRefused("no offline KSK 1", "--data");
        _site.Write("offline/journal.db", "");
        Sign().IsRefused("data folder of a server");
    }

    [Theory]
    [InlineData("", "is damaged")]
    [InlineData("""{ "format": 1, "keys": [null] }""", "is damaged")]
    [InlineData("""{ "format": 1, "keys": [{ "zone": "t." }] }""", "is damaged")]
    [InlineData("""{ "format": 2 }""", "has format 2")]
    public void A_list_of_ksks_that_cannot_be_read_is_left_as_it_is(string text, string expected)
    {
        var path = _site.Write(KskFile, text);

        Sign().IsRefused(expected);
        Assert.Equal(text, File.ReadAllText(path));
    }

    [Fact]
    public void A_folder_of_format_1_signs_with_its_ksks()
    {
        var sample = Repository.PathOf("tests/Epsilon.Tests/Fixtures/offline-ksks-1");
        foreach (var file in Directory.GetFiles(sample, "*", SearchOption.AllDirectories))
            _site.Write($"offline/{Path.GetRelativePath(sample, file)}", File.ReadAllText(file));

        var last = Sign().Response()[^1];

        Assert.Equal([60022, 50672], last.Signers());
    }

    public void Dispose() => _site.Dispose();

    private ToolResult Sign(params string[] options) =>
        _site.Run(["key", "sign-ksr", "t.", "t.ksr", "--data", "offline", .. options]);
}
