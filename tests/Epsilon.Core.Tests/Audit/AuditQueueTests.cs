using Epsilon.Core.Link;
using Epsilon.Replication.Audit;
using Grpc.Core;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Core.Tests.Audit;

public sealed class AuditQueueTests
{
    private readonly FakeTimeProvider _time = new();
    private readonly List<AuditEntry> _logged = [];
    private readonly AuditQueue _queue;

    public AuditQueueTests() => _queue = new AuditQueue(_time) { Log = _logged.Add };

    [Fact]
    public async Task Forged_addresses_share_one_allowance_and_one_summary()
    {
        for (var i = 0; i < 20_000; i++)
            _queue.Add(Refusal("", $"10.0.{i >> 8}.{i & 255}"));
        _queue.Add(Refusal("token known", "10.0.0.1"));
        await _queue.FlushAsync(TimeSpan.Zero, withSummaries: true);

        Assert.Equal(302, _logged.Count);
        Assert.Equal("token known", _logged[^2].Identity);
        Assert.Equal((19_700, "", AuditKind.Anonymous), (_logged[^1].LeftOut, _logged[^1].Address, _logged[^1].Kind));
    }

    [Fact]
    public void One_client_uses_up_only_its_own_allowance_which_comes_back()
    {
        int Admitted(string identity, string address)
        {
            var before = _logged.Count;
            for (var i = 0; i < 2000; i++)
                _queue.Add(Refusal(identity, address));
            return _logged.Count - before;
        }

        Assert.Equal((100, 100), (Admitted("", "192.0.2.1"), Admitted("", "192.0.2.2")));
        Assert.Equal((1000, 1000), (Admitted("token a", "192.0.2.1"), Admitted("token b", "192.0.2.1")));
        _time.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal((6, 60), (Admitted("", "192.0.2.1"), Admitted("token a", "192.0.2.1")));
    }

    [Fact]
    public void Exports_of_other_zones_do_not_hide_an_export()
    {
        for (var i = 0; i < 1100; i++)
            _queue.Add(Export("small."));
        for (var i = 0; i < 2000; i++)
            _queue.Add(Export($"zone{i}."));

        Assert.Equal((1000, 3000), (_logged.Count(entry => entry.Zone == "small."), _logged.Count));
    }

    [Fact]
    public void The_transfers_that_an_edge_has_kept_are_taken_at_once_and_hide_no_export()
    {
        void Report(int count)
        {
            for (var i = 0; i < count; i++)
                _queue.AddReported(new() { Identity = "key k.", Via = Via.Transfer, Action = AuditEntry.SendTransfer });
        }

        Report(AuditQueue.MostWaiting);
        Assert.Equal((AuditQueue.MostWaiting, 0), (_queue.Waiting, _queue.LeftOut));

        Report(20_000);
        _queue.Add(Export("a."));
        Assert.Equal("a.", Assert.Single(_logged).Zone);
    }

    [Fact]
    public async Task What_waits_for_the_database_is_bounded_and_is_stored_in_order_when_that_is_back()
    {
        var (stored, attempts) = (new List<AuditEntry>(), 0);
        for (var i = 0; i < AuditQueue.MostWaiting + 100; i++)
            _queue.Add(Refusal($"token {i % 10}", "192.0.2.1"));
        _queue.Add(new AuditEntry { Identity = "token 0", Action = "exportZone" });
        Assert.Equal((AuditQueue.MostWaiting + 1, 100), (_queue.Waiting, _queue.LeftOut));

        using var stopping = new CancellationTokenSource();
        var running = _queue.RunAsync(
            batch =>
            {
                stored.AddRange(++attempts > 2 ? batch : []);
                return Task.FromResult(attempts > 2);
            },
            stopping.Token);
        Assert.False(await _queue.FlushAsync(TimeSpan.FromDays(1)));
        Assert.True(SpinWait.SpinUntil(
            () =>
            {
                _time.Advance(TimeSpan.FromSeconds(1));
                return stored.Count == AuditQueue.MostWaiting + 1 + 10;
            },
            TimeSpan.FromMinutes(1)));
        await stopping.CancelAsync();
        await Task.WhenAny(running);

        Assert.Equal(_logged[..AuditQueue.MostWaiting], stored[..AuditQueue.MostWaiting]);
        Assert.Equal(100, stored.Sum(entry => entry.LeftOut));
    }

    [Theory]
    [InlineData("token server", (int)Via.Transfer, AuditEntry.SendTransfer)]
    [InlineData("key k.", (int)Via.Api, "removeZone")]
    [InlineData("key k.", (int)Via.Update, AuditEntry.Update)]
    public async Task An_edge_cannot_report_what_no_edge_does(string identity, int via, string action)
    {
        var entry = new AuditEntry { Identity = identity, Via = (Via)via, Action = action, Edge = "edge-1" };

        var error = await Assert.ThrowsAsync<RpcException>(() =>
            new AuditService(_queue, _time).Report(new AuditBatch { Entries = { entry } }, null!));

        Assert.Equal((StatusCode.InvalidArgument, 0), (error.StatusCode, _queue.Waiting));
    }

    [Fact]
    public void Long_text_is_cut_between_characters()
    {
        _queue.Add(new AuditEntry { Detail = "\ud800" + string.Concat(Enumerable.Repeat("\U0001F600", 100_000)) });

        Assert.InRange(_logged[0].Detail.Length, 990, 1000);
        Assert.EndsWith("\U0001F600...", _logged[0].Detail, StringComparison.Ordinal);
    }

    private static AuditEntry Export(string zone) =>
        new() { Identity = "token backup", Action = "exportZone", Zone = zone, Serial = 1 };

    private static AuditEntry Refusal(string identity, string address) =>
        new() { Identity = identity, Address = address, Action = "removeZone", Outcome = AuditOutcome.Refused };
}
