using System.Net;
using Akka.Actor;
using Akka.Configuration;
using Epsilon.Commands;
using Epsilon.Core;
using Epsilon.Core.Clustering;
using Epsilon.Core.Policy;
using Epsilon.Core.Zones;
using Epsilon.Output;
using Epsilon.Replication;
using Epsilon.Replication.Audit;
using Epsilon.Settings;
using Microsoft.Extensions.Logging;

namespace Epsilon.Serving;

/// <summary>This process's core node, with its actor system.</summary>
internal sealed class LocalCore : IAsyncDisposable, ICoreClient
{
    private readonly CoreSettings _settings;
    private readonly Config _overrides;
    private readonly NodeState _state;
    private readonly IZoneObserver _observer;
    private volatile Incarnation _current;

    public LocalCore(CoreSettings settings, Config overrides, NodeState state, IZoneObserver observer)
    {
        (_settings, _overrides, _state, _observer) = (settings, overrides, state, observer);
        _current = Start();
        if (settings.OwnEdge is null)
            return;

        // The first policy is taken as if it were a change, so that no later one can overtake it.
        state.Policies.Changed += (_, policies) => EdgePolicies.PartsOf(policies).ForEach(EdgePolicy.Take);
        state.Policies.Update(policies => policies);
    }

    public ReceivedPolicy EdgePolicy { get; } = new(path: null);

    public AuditQueue Audit => _state.Audit;

    private ActorSystem System => _current.System;

    public CoreNode Node => _current.Node;

    /// <summary>All that is stored survives a kill, so a stop waits only long enough to hand its zones over.</summary>
    private TimeSpan StopTimeout => TimeSpan.FromSeconds(_settings.Endpoint is null ? 5 : 20);

    /// <summary>
    /// A node that its cluster has dropped joins again, as a new member. It ends only with a failure.
    /// </summary>
    public async Task KeepAliveAsync(ILogger log, CancellationToken stopping)
    {
        while (true)
        {
            await System.WhenTerminated.WaitAsync(stopping);
            if (_settings.Endpoint is null)
                throw new CommandException("The actor system has stopped, for the reason above.");
            log.DroppedFromCluster();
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

    public Task<DenialsSigned> SignAsync(SignDenials batch)
    {
        var own = batch with { Source = _settings.OwnEdge!.Name };
        return _settings.Endpoint is null
            ? Node.SignAsync(own, CancellationToken.None)
            : SignAsync(own, CancellationToken.None);
    }

    /// <summary>For those who outlive one actor system.</summary>
    public Task<Relayed?> RelayAsync(byte[] request, IPAddress client) => Node.ReceiveAsync(request, client);

    public async ValueTask DisposeAsync()
    {
        var ended = System.Terminate();
        if (await Task.WhenAny(ended, Task.Delay(StopTimeout)) != ended)
            return;
        Node.Dispose();
        foreach (var store in _settings.Stores.Values)
            store.Dispose();
    }

    private Incarnation Start()
    {
        var system = AkkaSettings.Start(
            _overrides, () => CoreConfig.CreateSystem(_settings, _overrides.WithFallback(AkkaLogBridge.Settings)));
        return new Incarnation(system, new CoreNode(system, _settings, _state, _observer, TimeProvider.System));
    }

    private sealed record Incarnation(ActorSystem System, CoreNode Node)
    {
        public TaskCompletionSource Replaced { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
