using System.Net;
using System.Net.Sockets;
using Epsilon.Answering.Tests;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Resolver.Tests;

/// <summary>The queries that the resolver sends, as a server on loopback sees them.</summary>
public sealed class OverNetworkTests : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly NameServer _zone = NameServer.With("www A 192.0.2.1", SigningMode.Nsec);
    private readonly UdpClient _udp;
    private readonly TcpListener _tcp;

    public OverNetworkTests()
    {
        while (true)
        {
            _tcp = new TcpListener(IPAddress.Loopback, 0);
            _tcp.Start();
            try
            {
                _udp = new UdpClient((IPEndPoint)_tcp.LocalEndpoint);
                return;
            }
            catch (SocketException error) when (error.SocketErrorCode == SocketError.AddressAlreadyInUse)
            {
                _tcp.Dispose();
            }
        }
    }

    [Fact]
    public async Task A_query_has_edns_do_and_cd_but_not_ad_and_a_random_id_and_port()
    {
        List<(int Id, int Port)> seen = [];
        for (var i = 0; i < 20; i++)
        {
            var asking = Ask();
            var (wire, from) = await ReceiveAsync();
            var query = new Reply(wire);
            Assert.Equal(("cd", true), (query.Flags, query.DnssecOk));
            Assert.Equal(1232, (int)Message.Parse(wire).Opt!.Class);

            seen.Add((Message.Parse(wire).Id, from.Port));
            await _udp.SendAsync(Answer(wire), from);
            await asking;
        }

        Assert.InRange(seen.Max(query => query.Id) - seen.Min(query => query.Id), 1000, 65_535);
        Assert.InRange(seen.Max(query => query.Port) - seen.Min(query => query.Port), 1000, 65_535);
    }

    [Fact]
    public async Task Responses_with_another_id_question_or_source_are_passed_over()
    {
        var asking = Ask();
        var (query, from) = await ReceiveAsync();
        byte[] Forged(string question, int idBits)
        {
            var wire = Answer(Question.Encode(question));
            (wire[0], wire[1], wire[3]) = (query[0], (byte)(query[1] ^ idBits), (byte)Rcode.NXDomain);
            return wire;
        }

        using var stranger = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        await stranger.SendAsync(Forged("www.t. A", 0), from);
        await _udp.SendAsync(Forged("www.t. A", 1), from);
        await _udp.SendAsync(Forged("www.t. MX", 0), from);
        await _udp.SendAsync(Answer(query), from);

        Assert.Equal(Rcode.NoError, (await asking).Rcode);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(20)]
    public async Task A_truncated_response_is_asked_for_over_tcp_even_if_it_is_cut_in_a_record(int cut)
    {
        var asking = Ask();
        var (query, from) = await ReceiveAsync();
        var truncated = Answer(query)[..^cut];
        truncated[2] |= 0x02;
        await _udp.SendAsync(truncated, from);

        using var connection = await _tcp.AcceptTcpClientAsync().WaitAsync(Patience);
        var framed = new byte[2 + query.Length];
        await connection.GetStream().ReadExactlyAsync(framed);
        var whole = Answer(framed[2..]);
        await connection.GetStream().WriteAsync((byte[])[(byte)(whole.Length >> 8), (byte)whole.Length, .. whole]);

        Assert.Equal(whole, (await asking).Wire);
    }

    [Fact]
    public async Task A_server_that_knows_no_edns_is_asked_without()
    {
        var asking = Ask();
        var (query, from) = await ReceiveAsync();
        await _udp.SendAsync((byte[])[query[0], query[1], 0x80, (byte)Rcode.FormErr, .. new byte[8]], from);

        (query, from) = await ReceiveAsync();
        Assert.Equal(("cd", false), (new Reply(query).Flags, new Reply(query).HasEdns));
        await _udp.SendAsync(Answer(query), from);
        Assert.Single((await asking).Answer);
    }

    public void Dispose()
    {
        _udp.Dispose();
        _tcp.Dispose();
    }

    private Task<Message> Ask() => Upstream.OverNetwork(((IPEndPoint)_tcp.LocalEndpoint).Port)(
        IPAddress.Loopback, Name.Parse("www.t."), RecordType.A, Patience);

    private async Task<(byte[] Wire, IPEndPoint From)> ReceiveAsync()
    {
        var received = await _udp.ReceiveAsync().WaitAsync(Patience);
        return (received.Buffer, received.RemoteEndPoint);
    }

    private byte[] Answer(byte[] query) => _zone.Send(query)!.Wire.ToArray();
}
