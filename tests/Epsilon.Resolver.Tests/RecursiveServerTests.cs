using System.Net;
using Epsilon.Dns;

namespace Epsilon.Resolver.Tests;

public sealed class RecursiveServerTests
{
    private readonly Hierarchy _world =
        new(string.Join('\n', Enumerable.Range(0, 8).Select(i => $"big TXT {i} x{{200}}")));

    [Theory]
    [InlineData("127.9.9.9", Rcode.NoError, Rcode.NoError)]
    [InlineData("::1", Rcode.NoError, Rcode.NoError)]
    [InlineData("192.0.2.7", Rcode.Refused, Rcode.NoError)]
    [InlineData("198.51.100.7", Rcode.Refused, Rcode.Refused)]
    public async Task Only_loopback_is_served_unless_more_is_allowed(string client, Rcode byDefault, Rcode ifAllowed)
    {
        var settings = _world.Settings with { Clients = [IPNetwork.Parse("192.0.2.0/24")] };
        var wider = new Hierarchy("") { Settings = settings };

        Assert.Equal(byDefault, (await _world.AskAsync("t. SOA +rd", client)).Rcode);
        Assert.Equal(byDefault == Rcode.Refused, _world.TakeAsked().Count == 0);
        Assert.Equal(ifAllowed, (await wider.AskAsync("t. SOA +rd", client)).Rcode);
    }

    [Theory]
    [InlineData("t. AXFR", Rcode.Refused)]
    [InlineData("t. MAILB", Rcode.NotImp)]
    [InlineData("t. OPT", Rcode.FormErr)]
    [InlineData("t. TYPE0", Rcode.FormErr)]
    [InlineData("t. TYPE128", Rcode.FormErr)]
    public async Task What_is_no_data_is_not_asked_for(string question, Rcode rcode)
    {
        (await _world.ResolveAsync(question)).Is(rcode, "qr rd ra");
        Assert.Empty(_world.TakeAsked());
    }

    [Fact]
    public async Task A_malformed_query_gets_formerr_and_a_response_nothing()
    {
        var query = Question.Encode("t. SOA +rd");
        var cut = await _world.Resolver.AnswerAsync(query[..^1], Transport.Udp, IPAddress.Loopback);
        Assert.Equal(Rcode.FormErr, new Reply(cut).Rcode);
        Assert.Empty(await _world.Resolver.AnswerAsync(cut, Transport.Udp, IPAddress.Loopback));
    }

    [Fact]
    public async Task What_does_not_fit_a_datagram_sets_tc()
    {
        (await _world.ResolveAsync("big.t. TXT +do +bufsize=4096")).Is(Rcode.NoError, "qr tc rd ra").HasAnswer("");
        Assert.Equal(9, (await _world.ResolveAsync("big.t. TXT +do +tcp")).Answer.Count);
    }

    [Fact]
    public async Task A_reason_is_cut_to_fit()
    {
        _world.Tamper = (server, reply) => server == 2 ? reply.Without(RecordType.NSEC) : reply;
        var reply = await _world.ResolveAsync("a{63}.b{63}.c{63}.d{50}.t. A +bufsize=512");

        reply.Fails(ExtendedError.NsecMissing, "Nothing proves");
        Assert.Equal(512, reply.Wire.Length);
    }
}
