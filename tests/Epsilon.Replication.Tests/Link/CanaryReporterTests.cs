using System.Collections.Immutable;
using Epsilon.Dns;
using Epsilon.Replication.Wire;
using Grpc.Core;

namespace Epsilon.Replication.Tests.Link;

public sealed class CanaryReporterTests
{
    private static readonly CanaryFinding Valid = new(CanaryState.Valid, DateTimeOffset.UnixEpoch, "", "");
    private static readonly CanaryFinding Bogus = new(CanaryState.Bogus, DateTimeOffset.UnixEpoch, "t. SOA", "No.");

    private ImmutableDictionary<Name, CanaryFinding> _findings = [];

    [Fact]
    public async Task A_stream_is_told_each_change_once_and_a_new_stream_is_told_all()
    {
        var reporter = new CanaryReporter(() => _findings);
        var (stream, t, u) = (Open(reporter), Name.Parse("t."), Name.Parse("u."));
        _findings = _findings.Add(t, Valid).Add(u, Valid);
        Assert.Equal(2, (await BeatAsync(stream)).Count);
        Assert.Empty(await BeatAsync(stream));

        _findings = _findings.SetItem(t, Bogus);
        Assert.Equal([(t, Bogus)], await BeatAsync(stream));
        _findings = _findings.Remove(u);
        Assert.Equal([(u, null)], await BeatAsync(stream));
        Assert.Equal([(t, Bogus)], await BeatAsync(Open(reporter)));
    }

    [Fact]
    public async Task Thousands_of_zones_take_several_beats_and_alarms_go_first()
    {
        _findings = Enumerable.Range(0, 2500).ToImmutableDictionary(i => Name.Parse($"z{i}."), _ => Valid)
            .Add(Name.Parse("t."), Bogus);
        var stream = Open(new CanaryReporter(() => _findings));

        List<List<(Name, CanaryFinding?)>> beats = [];
        while (beats.Count < 4)
            beats.Add(await BeatAsync(stream));

        Assert.Equal([1000, 1000, 501, 0], beats.Select(beat => beat.Count));
        Assert.Equal((Name.Parse("t."), Bogus), beats[0][0]);
        Assert.Equal(2501, beats.SelectMany(beat => beat).Distinct().Count());
    }

    [Fact]
    public async Task Among_thousands_of_zones_a_valid_one_waits_some_beats_and_an_alarm_does_not()
    {
        _findings = Enumerable.Range(0, 2500).ToImmutableDictionary(i => Name.Parse($"z{i}."), _ => Valid);
        var (stream, t) = (Open(new CanaryReporter(() => _findings)), Name.Parse("t."));
        for (var beats = 0; beats < 3; beats++)
            await BeatAsync(stream);

        _findings = _findings.With(t, Valid);
        Assert.Empty(await BeatAsync(stream));
        Assert.Empty(await BeatAsync(stream));
        Assert.Equal([(t, Valid)], await BeatAsync(stream));
        _findings = _findings.With(t, Bogus);
        Assert.Equal([(t, Bogus)], await BeatAsync(stream));
        _findings = _findings.With(t, Valid);
        Assert.Equal([(t, Valid)], await BeatAsync(stream));
    }

    [Fact]
    public void Of_an_edges_words_a_node_keeps_only_so_many_and_of_a_later_state_nothing()
    {
        Assert.Equal(600, CanaryFinding.From(new() { State = 3, Reason = new string('x', 9999) })!.Reason.Length);
        Assert.Null(CanaryFinding.From(new() { State = 99 }));
    }

    private static IClientStreamWriter<FromEdge> Open(CanaryReporter reporter) =>
        reporter.AsyncDuplexStreamingCall<FromEdge, FromCore>(
            default, _ => new(new Sink(), null!, null!, null!, null!, () => { })).RequestStream;

    private static async Task<List<(Name, CanaryFinding?)>> BeatAsync(IClientStreamWriter<FromEdge> stream)
    {
        var message = new FromEdge { Totals = new() };
        await stream.WriteAsync(message);
        return [.. message.Totals.Canary.Select(news => (news.Origin.ToName(), CanaryFinding.From(news.Finding)))];
    }

    private sealed class Sink : IClientStreamWriter<FromEdge>
    {
        public WriteOptions? WriteOptions { get; set; }

        public Task CompleteAsync() => Task.CompletedTask;

        public Task WriteAsync(FromEdge message) => Task.CompletedTask;
    }
}
