using Epsilon.Dnssec;
using Epsilon.Tests.Keys;

namespace Epsilon.Tests.Interop;

public sealed class KnotOfflineKskTests : IDisposable
{
    private readonly Site _site = new();

    [Theory]
    [InlineData(Algorithm.ECDSAP256SHA256)]
    [InlineData(Algorithm.RSASHA256)]
    public void Knot_signs_our_request(Algorithm algorithm)
    {
        var path = _site.Request(algorithm, 0, 11, 22, 50);
        var request = BundleText.ReadRequest(File.ReadAllText(path), OfflineRequests.Origin);
        var knot = new Keymgr(_site, "knot", $"{algorithm}".ToLowerInvariant());
        knot.Run("generate", "ksk=yes", "publish=-1d", "ready=-1d", "active=-1d").Succeeded();

        var response = knot.Run("sign-ksr", path).Response();

        Assert.Empty(request.Select(bundle => bundle.From).Except(response.Select(bundle => bundle.From)));
        Assert.All(response, bundle => Assert.Contains(request[0].Records[0], bundle.Records));
        Assert.All(response, bundle => Assert.Equal(bundle.Signers(), bundle.Tags(RecordType.CDNSKEY)));
    }

    [Theory]
    [InlineData("ecdsap256sha256")]
    [InlineData("ed25519")]
    public void Knot_imports_our_responses_to_its_request_through_a_ksk_rollover(string algorithm)
    {
        var knot = new Keymgr(_site, "knot", algorithm);
        knot.Run("pregenerate", "+70d").Succeeded();
        var request = _site.Write("t.ksr", knot.Run("generate-ksr", "+0", "+70d").Succeeded());
        foreach (var options in (string[][])[[], ["--roll"]])
        {
            var signed = _site.Run(["key", "sign-ksr", "t.", request, .. options]);
            var response = _site.Write("t.skr", signed.Succeeded());

            Assert.Equal(("OK\n", ""), Output(knot.Run("validate-skr", response)));
            Assert.Equal(("OK\n", ""), Output(knot.Run("import-skr", response)));
            var last = signed.Response()[^1];
            var stored = knot.Run("show-offline", $"{last.From.ToUnixTimeSeconds()}").Succeeded();
            Assert.Equal(1 + options.Length, last.Signers().Length);
            stored.Says([.. last.Tags(RecordType.DNSKEY).Select(tag => $"id = {tag}"), "CDS"]);
        }
    }

    /// <summary>Without this, the test above could not tell that Knot checks anything.</summary>
    [Fact]
    public void Knot_and_we_both_refuse_a_response_whose_key_was_changed()
    {
        var signed = _site.Run("key", "sign-ksr", "t.", _site.Request(Algorithm.ECDSAP256SHA256, 0, 1)).Succeeded();
        var changed = signed.Replace("DNSKEY\t256 ", "DNSKEY\t257 ", StringComparison.Ordinal);

        var result = new Keymgr(_site, "knot").Run("validate-skr", _site.Write("t.skr", changed));

        Assert.Contains("invalid", result.Stdout + result.Stderr, StringComparison.OrdinalIgnoreCase);
        Assert.Contains("does not verify", ResponseCheck.FaultIn(
            BundleText.ReadResponse(changed, OfflineRequests.Origin), OfflineRequests.Origin));
    }

    public void Dispose() => _site.Dispose();

    private static (string, string) Output(ToolResult result) => (result.Succeeded(), result.Stderr);
}
