namespace Epsilon.Tests.Validation;

public sealed class FloodTests : IDisposable
{
    /// <summary>With this deadline a busy machine makes denials slow, and does not lose them.</summary>
    private readonly Site _site = new() { Environment = { ["EPSILON_DENIALS_DEADLINE"] = "25s" } };

    [Fact]
    public void Fifty_new_names_at_once_validate_on_a_cold_start()
    {
        var server = _site.Serve(_site.Zone("t.", ""), "--key-store", _site.Token().Uri);
        var questions = Enumerable.Range(0, 50).Select(number => $"new{number}.t. A +do").ToList();

        // A resolver would ask again, and hide a query that was dropped.
        Assert.All(Client.AskAtOnce(server.Endpoint, questions), reply => reply.Is(Rcode.NXDomain, "qr aa"));
        new Unbound(_site, server, "t.").ValidatesAtOnce(questions, Rcode.NXDomain);
    }

    [Fact]
    public void More_missing_names_than_the_cache_holds_all_validate()
    {
        _site.Environment["EPSILON_DENIALS_CACHE_MISSING"] = "8";
        var unbound = new Unbound(_site, _site.Serve(_site.Zone("t.", "www A 192.0.2.1")), "t.");
        foreach (var numbers in Enumerable.Range(0, 200).Chunk(50))
            unbound.ValidatesAtOnce(numbers.Select(number => $"new{number}.t. A"), Rcode.NXDomain);
        unbound.Validates("www.t. A").HasAnswer("www.t. A 192.0.2.1");
    }

    public void Dispose() => _site.Dispose();
}
