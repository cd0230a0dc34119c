using Epsilon.Answering;
using Epsilon.Core.Policy;
using Epsilon.Core.Replicas;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>The zone's policy, which changes only as far as the review allows.</summary>
internal sealed class StoredPolicy(World world)
{
    private Dictionary<string, string> _settings = [];
    private PolicySet _set = Policies.SetOf("");

    public ZonePolicy Current { get; private set; } = Policies.Of("");

    public string this[string name] => _settings[name];

    /// <param name="settings">As <c>NAME=VALUE</c>, with spaces between them.</param>
    public bool Set(string settings)
    {
        if (!world.Core.IsUp)
            return false;

        var next = new Dictionary<string, string>(_settings);
        foreach (var pair in settings.Split(' ').Select(setting => setting.Split('=')))
        {
            Assert.Null(PolicyReview.FaultIn(ScopeKind.Zone, pair[0], pair[1], Current));
            next[pair[0]] = pair[1];
        }

        var after = Policies.SetOf(string.Join(' ', next.Select(pair => $"{pair.Key}={pair.Value}")));

        var (zone, replicas) = (world.Core.View, new ZoneReplicas(new ZoneCatalog()));
        replicas.Set(ZoneId.Of(World.Origin), new CommittedVersion(World.Origin, zone.State, zone.Serving, []));
        var errors = new PolicyReview(_set, after, replicas, force: false).Run(Policies.Edits(settings)).Errors;
        world.Note($"policy set {settings} {string.Join(' ', errors)}");
        if (errors.Count > 0)
            return false;

        (_settings, _set, Current) = (next, after, after[World.Origin]);
        world.Core.Upkeep();
        return true;
    }
}
