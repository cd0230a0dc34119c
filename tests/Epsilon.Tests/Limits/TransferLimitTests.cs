using System.Net.Sockets;

namespace Epsilon.Tests.Limits;

/// <summary>A secondary under a memory cap, and a primary whose transfers after the first have no end.</summary>
public sealed class TransferLimitTests : IDisposable
{
    private static readonly ResourceRecord Ns = ResourceRecord.Parse("t. NS ns.other.");
    private static readonly ResourceRecord Filler = ResourceRecord.Parse($"a.t. TXT {new string('x', 200)}");

    private readonly Site _site = Capped.Site();
    private readonly TcpListener _primary = new(Loopback.FreeEndpoint());
    private int _serial = 1;

    public void Dispose()
    {
        _site.Dispose();
        _primary.Dispose();
    }

    [Fact]
    [Trait("Form", "Full")]
    public void An_endless_transfer_ends_at_its_limit_and_the_zone_stays()
    {
        _primary.Start();
        _ = Task.Run(ServeAsync);
        var api = Loopback.FreeEndpoint();
        _site.Write("conf", "epsilon.transfers.max-size = 256MiB");
        var server = _site.Serve(
            "--config", "conf", "--secondary", $"t.={_primary.LocalEndpoint}", "--signing", "off", "--http", $"{api}");
        _site.Environment["EPSILON_SERVER"] = $"http://{api}";
        _site.Run("zone", "refresh", "t.").Succeeded();
        Volatile.Write(ref _serial, 2);

        _site.Run("zone", "refresh", "t.").IsRefused("It sent over 268,435,456 octets, which is the limit.");

        Assert.Matches("sent over [0-9,]{9,10} octets", server.Process.WaitFor("so an AXFR is tried"));
        Assert.Equal("1", server.Serial("t."));
    }

    private static ResourceRecord Soa(int serial) => ResourceRecord.Parse($"t. SOA a. b. {serial} 1h 1h 1w 1h");

    private static byte[] Frame(Message request, IReadOnlyList<ResourceRecord> records)
    {
        var buffer = new byte[ushort.MaxValue];
        Query.TryRead(request.Wire, out var query);
        var writer = new ResponseWriter(query, buffer, 512);
        writer.Flags |= HeaderFlags.Authoritative;
        foreach (var record in records)
            Assert.True(writer.TryWrite(Section.Answer, record.Owner.Wire, record.Type, record.Ttl, record.Data.Span));
        var length = writer.Finish(Rcode.NoError);
        return [(byte)(length >> 8), (byte)length, .. buffer[..length]];
    }

    private async Task ServeAsync()
    {
        while (true)
        {
            using var stream = new NetworkStream(await _primary.AcceptSocketAsync(), ownsSocket: true);
            try
            {
                await AnswerAsync(stream);
            }
            catch (IOException)
            {
                // The secondary has hung up.
            }
        }
    }

    private async Task AnswerAsync(NetworkStream stream)
    {
        var wire = new byte[2];
        await stream.ReadExactlyAsync(wire);
        await stream.ReadExactlyAsync(wire = new byte[(wire[0] << 8) | wire[1]]);
        var (request, serial) = (Message.Parse(wire), Volatile.Read(ref _serial));
        var type = request.Question!.Record.Type;
        await stream.WriteAsync(Frame(request, type switch
        {
            RecordType.SOA => [Soa(serial)],
            _ when serial == 1 => [Soa(1), Ns, Soa(1)],
            RecordType.IXFR => [Soa(2), Soa(1), Soa(2)],
            _ => [Soa(2), Ns],
        }));

        // Twice the limit is as good as endless.
        var more = Frame(request, [.. Enumerable.Repeat(Filler, 250)]);
        for (var sent = 0; type != RecordType.SOA && serial > 1 && sent < 512 << 20; sent += more.Length)
            await stream.WriteAsync(more);
    }
}
