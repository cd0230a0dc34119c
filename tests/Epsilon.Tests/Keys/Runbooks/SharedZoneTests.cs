using static Epsilon.Tests.Keys.ChildZone;

namespace Epsilon.Tests.Keys;

/// <summary>Model 2 of RFC 8901, with Knot as the other signer.</summary>
[Trait("Form", "Full")]
public sealed class SharedZoneTests : IDisposable
{
    private static readonly string[] Commands = Runbook("Sharing a zone with another signer");
    private static readonly string[] Rolls = Runbook("Rolling a key");

    private readonly Hierarchy _hierarchy = new(["shared."], shared: "shared.", nameof(SharedZoneTests));

    private ChildZone Zone => _hierarchy.Zones[0];

    public void Dispose() => _hierarchy.Dispose();

    [Fact]
    public void Knot_and_Epsilon_serve_one_zone_while_each_rolls_its_zsk_and_its_ksk()
    {
        var data = Zone.Text("knot", isShared: true);
        var knot = new KnotSigner(_hierarchy.Site, _hierarchy.OtherSigner, Zone.Origin, data, Hierarchy.DnskeyTtl);
        _hierarchy.Serve();
        Zone.Load("--signing nsec", isShared: true);
        var ours = Publish(knot, Zone.Active("ZSK"));
        AddKeysOf(knot);
        Zone.Watch.WaitUntil("CDS names both KSKs", () => Zone.Served(RecordType.CDS).Count == 2);
        Zone.Secure();

        ResolversUseBoth(() => EpsilonRollsItsZsk(knot, ours));
        ResolversUseBoth(() => KnotRollsItsZsk(knot));
        ResolversUseBoth(EpsilonRollsItsKsk);
        ResolversUseBoth(() => KnotRollsItsKsk(knot));

        Assert.Equal(4, Zone.Keys.Count);
        Assert.Equal(Zone.Keys.Where(key => key.Role == "KSK").Select(key => key.Tag).Order(), Zone.DsChanges[^1]);
        Assert.DoesNotContain("error:", _hierarchy.Server.Log);
    }

    private void ResolversUseBoth(Action rollover)
    {
        Zone.Watch.Sources.Clear();
        rollover();
        Zone.Watch.WaitUntil("each resolver has used each signer", () => Zone.Watch.Sources.Count == 4);
        _hierarchy.Transcript.Note(Zone.Origin, "Each resolver has used each signer.");
    }

    private void EpsilonRollsItsZsk(KnotSigner knot, string idAtKnot)
    {
        var old = Zone.Active("ZSK");
        Zone.Type(Rolls[0]);
        Zone.Watch.OutlastCaches();
        Zone.Watch.OutlastCaches();
        var next = Assert.Single(Zone.Keys, key => key.State == "published");
        Assert.Contains("epsilon key approve", next.Next);

        Publish(knot, next);
        Zone.Type($"epsilon key approve example. {next.Tag}");
        Zone.FinishWithout(old);
        knot.Keymgr("delete", idAtKnot);
        knot.LoadKeys();
    }

    private void KnotRollsItsZsk(KnotSigner knot)
    {
        var old = Foreign("ZSK");
        var next = knot.Generate("publish=+0", "ready=+1d", "active=+1d");
        knot.LoadKeys();
        AddKeysOf(knot);

        knot.Keymgr("set", next, "ready=+0", "active=+0");
        knot.Keymgr("set", knot.Zsk, "retire=+0");
        knot.LoadKeys();
        Remove(knot, knot.Zsk, old);
    }

    private void EpsilonRollsItsKsk()
    {
        var old = Zone.Active("KSK");
        Zone.Type(Rolls[1]);
        Zone.FinishWithout(old);
    }

    private void KnotRollsItsKsk(KnotSigner knot)
    {
        var old = Foreign("KSK");
        knot.Generate("ksk=yes");
        knot.LoadKeys();
        AddKeysOf(knot);
        Zone.Finish(_ => Zone.DsChanges[^1].Length == 3);
        Remove(knot, knot.Ksk, old);
    }

    private ListedKey Foreign(string role) =>
        Assert.Single(Zone.Keys, key => (key.Store, key.Role) == ("foreign", role));

    private void AddKeysOf(KnotSigner knot)
    {
        Zone.Write("other.keys", string.Concat(knot.Dnskeys.Select(key => $"{key}\n")));
        Zone.Type(Commands[..2]);
        Zone.Watch.WaitUntil("the keys are active", () => Zone.Keys.TrueForAll(key => key.State == "active"));
    }

    private void Remove(KnotSigner knot, string id, ListedKey key)
    {
        Zone.Type(With(Commands[2], "40533", $"{key.Tag}"));
        Zone.FinishWithout(key);
        knot.Keymgr("delete", id);
        knot.LoadKeys();
        Zone.Watch.OutlastCaches();
    }

    /// <summary>Returns the key's ID at Knot.</summary>
    private string Publish(KnotSigner knot, ListedKey key)
    {
        var file = _hierarchy.Site.Write($"K{key.Tag}.key", $"{Zone.Origin} IN DNSKEY {key.Dnskey}\n");
        var id = knot.Keymgr("import-pub", file).Split('\n')[0];
        knot.LoadKeys();
        Assert.Contains(key.Dnskey, knot.Dnskeys.Select(DataOf));
        return id;
    }
}
