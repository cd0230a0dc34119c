using System.Diagnostics;

namespace Epsilon.Tests.Storage;

/// <summary>The pauses here choose where the kill lands. Every outcome must be right, however long they last.</summary>
public sealed class KillTests : IDisposable
{
    private const int Names = 1500;
    private const int Kills = 5;

    private readonly Site _site = new();
    private readonly Random _random = new(4470);

    [Fact]
    [Trait("Form", "Full")]
    public void A_kill_during_a_load_leaves_the_old_zone_or_the_new_one()
    {
        var zone = WriteZone(serial: 1);
        var server = _site.Serve(zone);
        var ds = server.Ds("t.");
        WriteZone(serial: 2);
        var load = Time(server.Reload);

        for (var kill = 0; kill < Kills; kill++)
        {
            var (before, after) = (server.Serial("t."), kill + 3);
            WriteZone(after);
            server.Process.Send(Signal.Hangup);
            Thread.Sleep(load * 1.5 * (kill + _random.NextDouble()) / Kills);
            var wasAnnounced = server.Stop(Signal.Kill).Stderr.Contains($"loaded: serial {after},");

            // Without its file, the server can serve only what it stored.
            File.Delete(_site.PathOf("t.zone"));
            server = _site.Serve(zone);
            Assert.Contains(server.Serial("t."), (string[])(wasAnnounced ? [$"{after}"] : [before, $"{after}"]));
            Assert.Equal(ds, server.Ds("t."));
            IsWhole(server);
        }
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_kill_during_the_first_start_does_not_hinder_the_next()
    {
        string[] arguments = [WriteZone(serial: 1), "--key-store", _site.Token().Uri];
        var start = Time(() => _site.Serve([.. arguments, "--data", "trial"]).Stop(Signal.Kill));

        var printed = "";
        for (var kill = 0; kill < Kills; kill++)
        {
            var process = _site.StartServing(arguments);
            Thread.Sleep(start * (kill + _random.NextDouble()) / Kills);
            process.Send(Signal.Kill);
            printed += process.WaitForExit().Stdout;
        }

        var server = _site.Serve(arguments);
        Assert.All(
            printed.Split('\n', StringSplitOptions.RemoveEmptyEntries),
            line => Assert.Equal(server.Ds("t."), ResourceRecord.Parse(line)));
        IsWhole(server);
    }

    public void Dispose() => _site.Dispose();

    private static TimeSpan Time(Action action)
    {
        var watch = Stopwatch.StartNew();
        action();
        return watch.Elapsed;
    }

    private string WriteZone(int serial) => _site.Zone("t.", $"$GENERATE 1-{Names} h$ TXT v{serial}", serial);

    private void IsWhole(Server server)
    {
        var serial = server.Serial("t.");
        var unbound = new Unbound(_site, server, "t.");
        unbound.Validates("h0.t. TXT", Rcode.NXDomain);
        for (var number = 1; number <= Names; number++)
            unbound.Validates($"h{number}.t. TXT").HasAnswer($"h{number}.t. TXT v{serial}");
    }
}
