using Epsilon.Core;
using Epsilon.Core.Policy;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Monitoring;

/// <summary>The state of each zone's keys, from this node's replicas. Zones that share a label are added up.</summary>
internal sealed class KeyMetrics(NodeState node)
{
    /// <summary>By the state of each zone, when its next step is due. That costs the most to work out.</summary>
    private Dictionary<ZoneState, (ZonePolicy Policy, DateTimeOffset? At)> _due = [];

    public void Collect(Scrape scrape, ZoneLabels labels)
    {
        var (now, known) = (TimeProvider.System.GetUtcNow(), _due);
        _due = new(known.Count, ReferenceEqualityComparer.Instance);
        var signed =
            from origin in node.Replicas.Origins
            let state = node.Replicas[origin]?.State
            where state is { IsSignedHere: true }
            group new Zone(state, node.Policies.Current[origin]) by labels[origin];
        foreach (var zones in signed)
        {
            var label = ("zone", zones.Key);
            void Count(string name, string help, Func<Zone, bool> holds) =>
                scrape.Gauge(name, help, zones.Count(holds), label);

            var keys = zones.SelectMany(zone => zone.Book.Keys).Where(key => key.State != KeyState.Removed);
            foreach (var ((role, state), count) in keys.CountBy(key => (key.Role, key.State)))
            {
                scrape.Gauge(
                    "epsilon_keys",
                    "Keys in each role and state, but for removed ones.",
                    count,
                    label,
                    ("role", role.ToText().ToLowerInvariant()),
                    ("state", state.ToText()));
            }

            Count("epsilon_rollovers", "Zones whose keys are changing.", zone => zone.Book.IsRolling);
            Count(
                "epsilon_rollovers_awaiting_parent",
                "Zones whose parent is not known to have the DS that it should.",
                zone => zone.Book.Sets!.Ds.ServesEarlier);
            Count(
                "epsilon_key_steps_overdue",
                "Zones with a key step that the clock allows, and that has not been taken.",
                zone => IsOverdue(zone, now, known));
            Count(
                "epsilon_parent_unknown_ds",
                "Zones whose parent has a DS that names none of their keys.",
                zone => HasUnknownDs(zone.Book));
            scrape.Gauge(
                "epsilon_offline_ksk_expiry_timestamp_seconds",
                "When the signatures of a zone's offline KSK run out, or zero if it has none.",
                zones.Min(zone => ResponseReview.EndOf(zone.Book))?.ToUnixTimeSeconds() ?? 0,
                label);
        }
    }

    /// <summary>The engine is asked as if every server had had each step at once.</summary>
    private bool IsOverdue(
        Zone zone, DateTimeOffset now, Dictionary<ZoneState, (ZonePolicy Policy, DateTimeOffset? At)> known)
    {
        if (!known.TryGetValue(zone.State, out var due) || !ReferenceEquals(due.Policy, zone.Policy) || due.At <= now)
            due = (zone.Policy, KeySteps.EngineOf(zone.State, zone.Policy, DateTimeOffset.UnixEpoch).NextDue(now));
        _due[zone.State] = due;
        return due.At <= now || zone.Book.Keys.Exists(key => key.AwaitsProof);
    }

    /// <summary>A DS that was asked for ahead of its key is no mistake.</summary>
    private static bool HasUnknownDs(KeyBook book)
    {
        bool IsKnown(ResourceRecord ds) => book.Sets!.Dnskey.Current.Keys.Concat(book.Sets.Ds.Current.Keys)
            .Any(key => new Dnskey(key.Data.Span).IsNamedBy(ds));
        return !book.Parent.Served.SelectMany(set => set.Records).All(IsKnown);
    }

    private sealed record Zone(ZoneState State, ZonePolicy Policy)
    {
        public KeyBook Book => State.Book!;
    }
}
