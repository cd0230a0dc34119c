using Akka.Actor;
using Akka.Persistence;
using Epsilon.Zones;

namespace Epsilon.Core.Storage;

/// <summary>
/// Recovers from an empty journal, and stops. Akka starts and compiles its database code on first use, which takes
/// seconds. On a node that has had no zone, they would fall in the middle of a failover.
/// </summary>
internal static class JournalPrimer
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    /// <summary>It waits for the first node to make the tables, since several that did so at once would fail.</summary>
    public static Task RunAsync(ActorSystem system, Postgres database, TimeProvider time) =>
        Background.OnOwnThread(() =>
        {
            while (!HasTables(database) && !system.WhenTerminated.IsCompleted)
                Task.Delay(Interval, time).Wait();
            return system.ActorOf(Props.Create<PrimerActor>()).WatchAsync();
        }).Unwrap();

    private static bool HasTables(Postgres database)
    {
        try
        {
            return database.HasAkkaTables();
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            return false;
        }
    }

    private sealed class PrimerActor : ReceivePersistentActor
    {
        public PrimerActor() => Recover<RecoveryCompleted>(_ => Context.Stop(Self));

        public override string PersistenceId => "primer";

        /// <summary>The mirror logs an outage.</summary>
        protected override void OnRecoveryFailure(Exception reason, object? message = null)
        {
        }
    }
}
