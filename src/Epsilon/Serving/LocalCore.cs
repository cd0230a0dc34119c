using System.Net;
using Akka.Actor;
using Akka.Configuration;
using Epsilon.Commands;
using Epsilon.Core;
using Epsilon.Core.Clustering;
using Epsilon.Core.Mirroring;
using Epsilon.Core.Zones;
using Epsilon.Output;
using Epsilon.Replication;
using Epsilon.Settings;

namespace Epsilon.Serving;

/// <summary>This process's core node, with its actor system.</summary>
internal sealed class LocalCore : IAsyncDisposable
{
    private readonly CoreSettings _settings;
    private readonly Config _overrides;
    private readonly IZoneObserver _observer;
    private volatile Incarnation _current;

    public LocalCore(CoreSettings settings, Config overrides, Shelf shelf, IZoneObserver observer)
    {
        (_settings, _overrides, Shelf, _observer) = (settings, overrides, shelf, observer);
        _current = Start();
    }

    public Shelf Shelf { get; }

    public ActorSystem System => _current.System;

    public CoreNode Node => _current.Node;

    /// <summary>All that is stored survives a kill, so a stop waits only long enough to hand its zones over.</summary>
    private TimeSpan StopTimeout => TimeSpan.FromSeconds(_settings.Endpoint is null ? 5 : 20);

    /// <summary>
    /// A node that its cluster has dropped joins again, as a new member. It ends only with a failure.
    /// </summary>
    public async Task KeepAliveAsync(CancellationToken stopping)
    {
        while (true)
        {
            await System.WhenTerminated.WaitAsync(stopping);
            if (_settings.Endpoint is null)
                throw new CommandException("The actor system has stopped, for the reason above.");
            Terminal.Say("warning: This node was dropped from the cluster, and joins it anew.");
            var ended = _current;
            _current = Start();
            ended.Replaced.SetResult();
        }
    }

    /// <summary>Signers that have stopped never answer, so a batch goes on to those of the next actor system.</summary>
    public async Task<DenialsSigned> SignAsync(SignDenials batch, CancellationToken cancellation)
    {
        var asked = _current;
        var signing = asked.Node.SignAsync(batch, cancellation);
        var first = await Task.WhenAny(signing, asked.Replaced.Task);
        return await (first == signing ? signing : SignAsync(batch, cancellation));
    }

    /// <summary>For those who outlive one actor system.</summary>
    public Task<Relayed?> ReceiveAsync(byte[] request, IPAddress client) => Node.ReceiveAsync(request, client);

    public async ValueTask DisposeAsync()
    {
        var ended = System.Terminate();
        if (await Task.WhenAny(ended, Task.Delay(StopTimeout)) != ended)
            return;
        Node.Dispose();
        _settings.KeyStore?.Dispose();
    }

    private Incarnation Start()
    {
        var system = AkkaSettings.Start(_overrides, config => CoreConfig.CreateSystem(_settings, config));
        return new Incarnation(system, new CoreNode(system, _settings, Shelf, _observer, TimeProvider.System));
    }

    private sealed record Incarnation(ActorSystem System, CoreNode Node)
    {
        public TaskCompletionSource Replaced { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
