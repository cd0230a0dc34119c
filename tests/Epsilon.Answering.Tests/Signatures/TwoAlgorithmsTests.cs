using System.Net;
using System.Net.Sockets;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering.Tests.Signatures;

public sealed class TwoAlgorithmsTests
{
    private const string Records = "www A 192.0.2.1\n*.wild A 192.0.2.2\nchild NS ns.other.";

    private static readonly string[] Questions =
        ["nx.t. A", "www.t. MX", "a.wild.t. A", "a.wild.t. MX", "child.t. DS", "www.t. NSEC"];

    public static TheoryData<SigningMode, Standby> Modes => new()
    {
        { SigningMode.WhiteLies, Standby.None },
        { SigningMode.WhiteLies, Standby.Existing },
        { SigningMode.WhiteLies, Standby.Nsec3 },
        { SigningMode.Compact, Standby.None },
    };

    [Theory]
    [MemberData(nameof(Modes))]
    public void Each_rrset_has_a_signature_of_each_algorithm(SigningMode mode, Standby standby)
    {
        var server = Serve(RolloverVersions.NewSignatures, mode, standby);

        Assert.All([.. Questions, "child.t. A", "nx.t. NSEC", "www.t. RRSIG"], question =>
        {
            var reply = server.Ask($"{question} +do +tcp");
            var records = reply.Answer.Concat(reply.Authority).ToList();
            var signatures = records.Where(record => record.Type == RecordType.RRSIG)
                .ToLookup(record => (record.Owner, new Rrsig(record.Data.Span).Covered));

            Assert.NotEmpty(signatures);
            Assert.All(signatures, set => Assert.Equal(
                [Algorithm.RSASHA256, Algorithm.ECDSAP256SHA256],
                set.Select(record => new Rrsig(record.Data.Span).Algorithm).Order()));
            Assert.All(records.Where(record => record.Type is not (RecordType.RRSIG or RecordType.NS)), record =>
                Assert.Equal([record.Ttl, record.Ttl], signatures[(record.Owner, record.Type)].Select(one => one.Ttl)));
        });
    }

    /// <summary>A resolver may have the keys from before or after the rollover, and so only one algorithm.</summary>
    [Theory]
    [MemberData(nameof(Modes))]
    public async Task Delv_validates_the_answers_under_each_algorithm_alone(SigningMode mode, Standby standby)
    {
        using var scratch = new Scratch();
        var answers = Serve(RolloverVersions.NewSignatures, mode, standby);
        foreach (var keys in new[] { RolloverVersions.Initial, RolloverVersions.Final })
        {
            var ds = Rdata.Format(RecordType.DS, keys.Ds(0).Data.Span).Split(' ', 4);
            var anchor = scratch.Write(
                "anchor", $$"""trust-anchors { "t." static-ds {{ds[0]}} {{ds[1]}} {{ds[2]}} "{{ds[3]}}"; };""");
            using var socket = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
            using var stopping = new CancellationTokenSource();
            var keyServer = Serve(keys, mode, standby);
            var serving = Task.Run(() => AnswerAsync(socket, keyServer, answers, stopping.Token));

            Assert.All(Questions, question => Assert.Contains("fully validated", Tool.Run("delv", [
                "@127.0.0.1", "-p", $"{((IPEndPoint)socket.Client.LocalEndPoint!).Port}", "-a", anchor, "+root=t.",
                .. question.Split(' ')]).Stdout));

            await stopping.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => serving);
        }
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies, "nx.t. A +do")]
    [InlineData(SigningMode.Compact, "a.wild.t. A +do")]
    public void A_cached_answer_allocates_nothing(SigningMode mode, string question)
    {
        var server = Serve(RolloverVersions.NewSignatures, mode);
        var expected = server.Ask($"{question} +tcp").Wire.Length;
        var (query, buffer, length) = (Question.Encode(question), new byte[4096], 0);

        Assert.Equal(0, Allocated.By(() => length = server.Responder.Respond(query, Transport.Tcp, buffer)));
        Assert.Equal(expected, length);
    }

    [Fact]
    public void A_denial_that_does_not_fit_is_truncated_whole_and_is_not_signed_again_for_tcp()
    {
        var server = Serve(RolloverVersions.NewSignatures, SigningMode.WhiteLies);

        var reply = server.Ask("nx.t. A +do");
        var signed = server.Signatures;

        Assert.Equal(("qr aa tc", 0), (reply.Flags, reply.Authority.Count));
        Assert.Equal(9, server.Ask("nx.t. A +do +tcp").Authority.Count);
        Assert.Equal(signed, server.Signatures);
    }

    [Fact]
    public void A_cached_denial_serves_for_as_long_as_the_same_keys_sign()
    {
        var server = Serve(RolloverVersions.Initial, SigningMode.Compact);
        int SignedUnder(ZoneKeys keys)
        {
            var before = server.Signatures;
            Serve(keys, SigningMode.Compact, server: server).Ask("nx.t. A +do");
            return server.Signatures - before;
        }

        ZoneKeys[] stages =
        [
            RolloverVersions.Initial, RolloverVersions.NewSignatures, RolloverVersions.NewDnskey,
            RolloverVersions.DnskeyRemoval, RolloverVersions.Final,
        ];
        Assert.Equal([1, 1, 0, 0, 1], stages.Select(SignedUnder).ToList());
    }

    [Fact]
    public void No_version_of_a_rollover_has_a_fault_in_its_dates()
    {
        var server = new NameServer();
        var versions = RolloverVersions.Of(Records, SigningMode.Nsec, Standby.None, server.Time);
        Assert.All(versions, (version, index) =>
        {
            var zone = new ServedZone(version.Data, index + 1, SigningMode.Nsec, version.Keys);
            server.Catalog.Put(zone);

            Assert.Null(server.Catalog.Dates.Check(zone.Origin, server.Time));
            Assert.Null(SignatureDates.FirstPostdated(zone, version.Changes, server.Time.GetUtcNow()));
        });
    }

    [Fact]
    public void What_a_query_wants_is_counted_in_signatures()
    {
        var responder = Serve(RolloverVersions.NewSignatures, SigningMode.WhiteLies).Responder;

        responder.Respond(Question.Encode("nx.t. A +do"), Transport.Tcp, new byte[4096]);

        Assert.Equal((2, 4), (responder.Wanted.Count, responder.WantedSignatures));
    }

    private static NameServer Serve(
        ZoneKeys keys, SigningMode mode, Standby standby = Standby.None, NameServer? server = null)
    {
        server ??= new NameServer(now: TimeProvider.System.GetUtcNow());
        server.Responder.PrefersStandby = _ => true;
        var data = RolloverVersions.At(keys, Records, mode, standby, server.Time);
        return server.Serve(new ServedZone(data, 1, mode, keys), RolloverVersions.Sign);
    }

    /// <summary>Nothing is truncated, so that delv needs no TCP.</summary>
    private static async Task AnswerAsync(UdpClient socket, NameServer keys, NameServer rest, CancellationToken stop)
    {
        while (true)
        {
            var query = await socket.ReceiveAsync(stop);
            var server = Query.TryRead(query.Buffer, out var read) && read.Type == RecordType.DNSKEY ? keys : rest;
            var reply = server.Send(query.Buffer, Transport.Tcp)!.Wire.ToArray();
            await socket.SendAsync(reply, query.RemoteEndPoint, stop);
        }
    }
}
