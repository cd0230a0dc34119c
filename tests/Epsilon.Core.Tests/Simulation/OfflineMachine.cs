using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>The machine with the offline KSKs, and the operator who follows the runbook for it.</summary>
internal sealed class OfflineMachine(World world)
{
    private List<OfflineKsk> _ksks = [];
    private DateTimeOffset _until, _last, _nextLook;

    private KeyBook Book => world.Core.Book;

    private bool IsWanted => world.Policy.Current.KskStore == ZoneKey.OfflineStore;

    private List<OfflineKsk> InUse => _ksks.FindAll(ksk => !ksk.IsRetired);

    private bool LacksZskInStore => !Book.Keys.Exists(key => key is { Role: KeyRole.ZoneSigning, IsForeign: false }
        && key.Goal != KeyGoal.Removed && key.Key.Store == world.Policy.Current.ZskStore);

    private bool IsDue => world.Core.IsSigning && (IsWanted || Book.FollowsResponse)
        && (!(ResponseReview.EndOf(Book) > world.Now + (3 * world.Policy.Current.Signatures.RenewBefore))
            || KeyToRetire() is not null || Book.Keys.Exists(LacksSignature) || (IsWanted && LacksZskInStore)
            || (!Book.FollowsResponse && _last.AddDays(30) < world.Now));

    public void Plan()
    {
        if (world.Now >= _nextLook && IsDue)
            world.Agenda.Once("ceremony", () => world.Dice.Hours(24), () => _ = IsDue && Sign(false, KeyToRetire()));
        _nextLook = world.Now >= _nextLook ? world.Now.AddDays(1) : _nextLook;
    }

    public bool Roll() => Book.FollowsResponse && InUse.Count == 1 && Sign(rolls: true, retired: null);

    public bool ReplaceLost()
    {
        if (!Book.FollowsResponse || InUse is not [var lost] || !Sign(rolls: true, lost.Key))
            return false;
        if (Book.Sets?.Bundle?.Expiry is { } expiry)
            world.Emergencies.ExcuseIfLate([lost.Key.Tag], expiry - world.Parent.Ttl - (4 * world.Propagation), expiry);
        return true;
    }

    /// <summary>A ZSK that the response lacks, or one that it needs and that was given up.</summary>
    private bool LacksSignature(ManagedKey key) => key is { Role: KeyRole.ZoneSigning, Key.IsPublicOnly: false }
        && (key.Fault != KeyFault.None
            ? key.State <= KeyState.Active
            : key.Goal is KeyGoal.Planned or KeyGoal.Active && IsWanted
                && !Book.Response.Exists(bundle => Book.SetOf(bundle.Records).Has(key.Key)));

    private ZoneKey? KeyToRetire() => InUse is [var old, _]
        && Book.Keys.FindLast(key => key.Key.Equals(old.Key)) is var key
        && (key is null or { State: KeyState.Removed } || new KeyOutlook(KeySteps.EngineOf(world.Core.View), world.Now)
            .NextOf(key)?.What == "remove, when the offline KSK's response does")
            ? old.Key
            : null;

    private bool Sign(bool rolls, ZoneKey? retired)
    {
        var (policy, now) = (world.Policy.Current, world.Now);
        var until = new[] { _until, now + (3 * policy.Signatures.RenewBefore) + TimeSpan.FromDays(90) }.Max();
        if (!world.Core.IsSigning || world.Core.Run(new PlanKeys(World.Origin, until)) is null || !world.Core.IsSigning)
            return false;

        var caches = CacheTtls.Ahead(world.Core.Zone.Data!, policy, now);
        var request = new SigningRequest(
            World.Origin, new ZskPlan(Book, policy.Keys, now, until).Bundles(policy.Signatures, caches));
        var algorithm = request.Algorithms[^1];
        var ksks = _ksks.ConvertAll(
            ksk => ksk.Key.Equals(retired) || ksk.Algorithm != algorithm ? ksk with { IsRetired = true } : ksk);
        if (rolls || ksks.TrueForAll(ksk => ksk.IsRetired))
            ksks.Add(new(world.Stores.Make(KeyRole.KeySigning, algorithm.Cipher)));
        ksks = ResponsePlan.Schedule(request, ksks, policy.Keys.Propagation, now);

        var times = policy.Signatures;
        var signer = new BundleSigner(
            ksks.ConvertAll(ksk => ksk.Key), times.Backdating, times.Validity, (key, data) => KeyPool.Sign(key, data));
        var bundles = ResponsePlan.Bundles(request, ksks, times.Validity - times.RenewBefore).Select(signer.Sign);
        if (world.Core.Run(new ImportResponse(World.Origin, [.. bundles])) is null)
            return false;

        (_ksks, _until, _last) = (ksks, until, now);
        return true;
    }
}
