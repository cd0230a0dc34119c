using System.IO.Compression;
using System.Net;
using System.Text;
using Epsilon.Tests.Cluster;
using static System.Net.HttpStatusCode;

namespace Epsilon.Tests.Limits;

/// <summary>Zones that are too large for the limit or for the disk, sent to a server that has the zone t.</summary>
public sealed class UploadLimitTests : IDisposable
{
    private const int Mebibyte = 1 << 20;

    private readonly Site _site = new() { Environment = { ["EPSILON_TOKEN"] = TestCluster.Token } };
    private readonly HttpClient _client = new(new SocketsHttpHandler { UseProxy = false });
    private readonly IPEndPoint _http = Loopback.FreeEndpoint();
    private int _changes;

    public void Dispose()
    {
        _client.Dispose();
        _site.Dispose();
    }

    [Fact]
    public async Task A_load_or_a_restore_over_the_limit_is_refused_whether_or_not_it_states_its_length()
    {
        _site.Environment["EPSILON_UPLOADS_MAX_SIZE"] = "2MiB";
        Serve();
        var backup = TakeBackup();

        foreach (var (route, head) in new[] { ("u.", ZoneText.Apex), ("t./backup", backup) })
        {
            foreach (var statesLength in (bool[])[true, false])
            {
                (await PutAsync(RequestEntityTooLarge, route, Padded(head, (2 * Mebibyte) + 1), statesLength))
                    .Says("over 2,097,152 octets", "epsilon.uploads.max-size");
            }

            await PutAsync(OK, route, Padded(head, 2 * Mebibyte));
        }
    }

    [SmallDiskFact]
    public async Task What_does_not_fit_is_refused_before_the_disk_is_full_and_its_room_comes_back()
    {
        var disk = _site.Own(new SmallDisk(_site.PathOf("disk"), mebibytes: 100));
        Serve();
        await PutAsync(OK, "other.", Padded(ZoneText.Apex, 1000));
        var (backup, before) = (TakeBackup(), disk.Free);

        (string Route, byte[] Body, bool StatesLength)[] requests =
        [
            ("u.", Padded(ZoneText.Apex, 150 * Mebibyte), true),
            ("u.", Padded(ZoneText.Apex, 150 * Mebibyte), false),
            ("t./backup", Padded(backup, 150 * Mebibyte), false),
            ("u.", Gzip(ZoneText.Apex + Texts(100_000, 1500)), true),
            ("u.?signing=off", Gzip(ZoneText.Apex + Texts(18_000, 1500)), true),
        ];
        foreach (var (route, body, statesLength) in requests)
        {
            var (putting, least) = (PutAsync(InsufficientStorage, route, body, statesLength), disk.Free);
            while (await Task.WhenAny(putting, Task.Delay(1)) != putting)
                least = Math.Min(least, disk.Free);

            (await putting).Says("no room", "the last 10 MiB is kept");
            Assert.InRange(least, 8 * Mebibyte, long.MaxValue);
            Change("other.");
            await UntilAsync(() => disk.Free > before - (2 * Mebibyte));
        }
    }

    [SmallDiskFact]
    public async Task The_room_of_a_zone_that_is_purged_comes_back()
    {
        var disk = _site.Own(new SmallDisk(_site.PathOf("disk"), mebibytes: 100));
        Serve();
        var before = disk.Free;
        await PutAsync(OK, "u.?signing=off", Encoding.ASCII.GetBytes(ZoneText.Apex + Texts(10_000, 1000)));
        await PutAsync(OK, "v.?signing=off", Encoding.ASCII.GetBytes(ZoneText.Apex + Texts(1000, 1000)));
        Assert.InRange(before - disk.Free, 20 * Mebibyte, 40 * Mebibyte);

        Assert.True(new HttpCall("DELETE /v1/zones/u.?purge=true").SendTo(_http).IsOk);

        await UntilAsync(() => disk.Free > before - (5 * Mebibyte));
    }

    [SmallDiskFact]
    [Trait("Form", "Full")]
    public async Task An_edge_restarts_on_a_full_disk_and_gives_back_the_room_of_a_zone_that_is_removed()
    {
        var (disk, link) = (_site.Own(new SmallDisk(_site.PathOf("edge"), mebibytes: 40)), Loopback.FreeEndpoint());
        _site.Serve(_site.Zone("t.", ""), "--signing", "off", "--http", $"{_http}", "--link", $"{link}");
        await PutAsync(OK, "u.?signing=off", Encoding.ASCII.GetBytes(ZoneText.Apex + Texts(10_000, 1000)));
        string[] flags =
            ["--role", "edge", "--core", $"{link}", "--certs", "epsilon-data/certs/edge", "--data", "edge"];
        _site.Serve(flags).Stop().Succeeded();
        disk.Fill();

        Assert.Single(_site.Serve(flags).Ask("a1.u. TXT +tcp").Answer);
        Assert.True(new HttpCall("DELETE /v1/zones/u.").SendTo(_http).IsOk);

        await UntilAsync(() => disk.Free > 9 * Mebibyte);
    }

    private static byte[] Padded(string zone, int length)
    {
        var octets = new byte[length];
        octets.AsSpan().Fill((byte)'\n');
        Encoding.ASCII.GetBytes(zone, octets);
        return octets;
    }

    /// <summary>Each differs from the others, so that a snapshot cannot share them.</summary>
    private static string Texts(int names, int length) =>
        $"$GENERATE 1-{names} a$ TXT ${Capped.Repeat($" {new string('x', 249)}", length / 250)}\n";

    private static byte[] Gzip(string text)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
            gzip.Write(Encoding.ASCII.GetBytes(text));
        return packed.ToArray();
    }

    /// <summary>The room of a deleted file returns only when nothing has it open or mapped.</summary>
    private static async Task UntilAsync(Func<bool> condition)
    {
        using var patience = new CancellationTokenSource(WatchedClock.Patience);
        while (!condition())
            await Task.Delay(10, patience.Token);
    }

    private void Serve() =>
        _site.Serve(_site.Zone("t.", ""), "--signing", "off", "--data", "disk/data", "--http", $"{_http}");

    /// <summary>Removes t., so that it can be restored.</summary>
    private string TakeBackup()
    {
        var backup = new HttpCall("GET /v1/zones/t./backup").SendTo(_http).Text;
        Assert.True(new HttpCall("DELETE /v1/zones/t.").SendTo(_http).IsOk);
        return backup;
    }

    private void Change(string origin) => Assert.Equal(
        OK,
        new HttpCall($"POST /v1/zones/{origin}/changes", $$"""{"add": ["n{{++_changes}} A 192.0.2.1"]}""")
            .SendTo(_http).Status);

    private async Task<string> PutAsync(HttpStatusCode status, string route, byte[] body, bool statesLength = true)
    {
        using var request = new HttpRequestMessage(HttpMethod.Put, $"http://{_http}/v1/zones/{route}")
        {
            Content = new ByteArrayContent(body),
            Headers =
            {
                Authorization = new("Bearer", TestCluster.Token),
                ExpectContinue = true,
                TransferEncodingChunked = !statesLength,
            },
        };
        using var response = await _client.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.StatusCode == status, $"{route} got {response.StatusCode}: {text}");
        return text;
    }
}
