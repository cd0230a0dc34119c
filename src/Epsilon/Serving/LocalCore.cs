using Akka.Actor;
using Akka.Configuration;
using Epsilon.Answering;
using Epsilon.Core;
using Epsilon.Core.Clustering;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Keys;
using Epsilon.Output;
using Epsilon.Settings;

namespace Epsilon.Serving;

/// <summary>A core of one node in this process, with its key store and its actor system.</summary>
internal sealed class LocalCore : IAsyncDisposable
{
    /// <summary>All that is stored survives a kill, so a stop need not wait for a stuck HSM or disk.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private static readonly Config Logging = ConfigurationFactory.ParseString($"""
        akka.loggers = ["{typeof(TerminalLogger).FullName}, epsilon"]
        akka.loglevel = warning
        akka.stdout-loglevel = off
        akka.logger-startup-timeout = 60s
        """);

    private readonly IKeyStore _keys;

    public LocalCore(
        DataFolder folder, SigningSettings settings, Config overrides, ZoneCatalog catalog, IZoneObserver observer)
    {
        _keys = KeyStores.Open(settings.KeyStore, folder.Keys, mayBeAway: !folder.IsNew);
        System = ActorSystem.Create("epsilon", overrides.WithFallback(Logging).WithFallback(CoreConfig.For(folder)));
        var core = new CoreSettings(folder, _keys, settings.Signers, settings.Zones);
        Node = new CoreNode(System, core, catalog, observer, TimeProvider.System);
    }

    public ActorSystem System { get; }

    public CoreNode Node { get; }

    public async ValueTask DisposeAsync()
    {
        var ended = System.Terminate();
        if (await Task.WhenAny(ended, Task.Delay(Patience)) != ended)
            return;
        Node.Dispose();
        _keys.Dispose();
    }
}
