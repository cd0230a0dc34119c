using Epsilon.Answering;
using Epsilon.Core.Health;
using Epsilon.Core.Policy;
using Epsilon.Core.Signers;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Replication;

namespace Epsilon.Core.Tests.Signers;

/// <summary>A node with the stores default and hsm, each in a folder of its own.</summary>
public sealed class SeveralStoresTests : NodeKit, IDisposable
{
    private static readonly Name Other = Name.Parse("u.");

    private readonly FaultyKeyStore _hsm;

    public SeveralStoresTests() => NamedStores["hsm"] = _hsm = new FaultyKeyStore(Scratch.PathOf("hsm"));

    private SignerPool Pool => Node.Core.SignerPool;

    public void Dispose() => _hsm.Dispose();

    [Theory]
    [InlineData("ksk-store=hsm", "hsm", "default")]
    [InlineData("zsk-store=hsm", "default", "hsm")]
    [InlineData("ksk-store=hsm zsk-store=hsm", "hsm", "hsm")]
    [InlineData("ksk-store=offline zsk-store=hsm", "hsm", "hsm")]
    public async Task The_first_keys_are_made_in_the_stores_of_the_policy(string policy, string ksk, string zsk)
    {
        await SetPolicy(policy);
        await Load("www A 192.0.2.1");
        await Stop();

        var keys = (await Open()).Keys!;

        Assert.Equal((ksk, zsk), (keys.Ksk.Store, keys.Zsk.Store));
        Assert.All([keys.Ksk, keys.Zsk], key => Assert.True(File.Exists(PathOf(key))));
        Assert.Equal([true], await Deny(Origin));
    }

    [Fact]
    public async Task A_policy_cannot_name_a_store_that_no_signer_has()
    {
        await SetPolicy("standby-ksk-store=none");

        var outcome = await Node.Core.PolicyEditor.ChangeAsync(
            new PolicyRequest(_ => Policies.Edits("zsk-store=hms tld:standby-ksk-store=safe"), "test"));

        Assert.Collection(
            outcome.Errors,
            error => Assert.StartsWith("t.: zsk-store: No signer has a key store hms. Choose from default, hsm", error),
            error => Assert.StartsWith("The template tld: standby-ksk-store: No signer has a key store safe.", error));
    }

    [Fact]
    public async Task An_outage_of_one_store_costs_only_its_own_zones_their_denials()
    {
        await LoadBoth();

        _hsm.Fault = FaultyKeyStore.Outage;
        Assert.Equal([false, true, false, true], await Deny(Origin, Other, Origin, Other));
        _hsm.Fault = null;
        Assert.Equal([true, true], await Deny(Origin, Other));
    }

    [Fact]
    public async Task A_store_that_hangs_holds_up_no_other_and_its_denials_soon_fail_at_once()
    {
        await LoadBoth();
        var (release, hanging) = (new TaskCompletionSource(), 0);
        _hsm.Fault = _ =>
        {
            Interlocked.Increment(ref hanging);
            release.Task.Wait(TestNode.Patience);
        };
        try
        {
            for (var i = 0; i < 8; i++)
                _ = Pool.ProveAsync(Served.Keys!.Zsk, CancellationToken.None);
            await Node.AwaitConditionAsync(() => Task.FromResult(hanging == 2), TestNode.Patience);

            Assert.Equal([true], await Deny(Other));
            await Succeed(OtherFile("new A 192.0.2.2"));

            var signing = Pool.ProveAsync(Served.Keys!.Zsk, CancellationToken.None);
            await Until(() => signing.IsCompleted);
            var error = await Assert.ThrowsAsync<KeyStoreException>(() => signing);
            Assert.Contains("key store hsm hang", error.Message);
            Assert.Equal([false, true], await Deny(Origin, Other));
        }
        finally
        {
            _hsm.Fault = null;
            release.SetResult();
        }

        await Node.AwaitConditionAsync(async () => (await Deny(Origin))[0], TestNode.Patience);
    }

    [Fact]
    public async Task A_key_whose_store_the_node_lacks_says_so()
    {
        await LoadBoth();
        await Stop();
        NamedStores["safe"] = _hsm;
        NamedStores.Remove("hsm");

        await Open();
        await Until(() => Health.State == HealthState.Failed);

        Assert.Contains("no key store hsm, only default, safe. Start it with --key-store hsm=URI.", Health.Reason);
        Assert.Equal([false], await Deny(Origin));
    }

    [Fact]
    public async Task A_denial_is_signed_with_keys_of_two_stores()
    {
        var zone = await Load("");
        var (keys, second) = (zone.Keys!, Make("hsm", Algorithm.ED25519));
        Node.Catalog.Put(zone with
        {
            Keys = new ZoneKeys(Origin, keys.Ksk, keys.Zsk) { DataSigners = [keys.Zsk, second] },
        });

        Assert.Equal([true], await Deny(Origin));
        Assert.Equal(1, _hsm.Signatures);
    }

    [Fact]
    public void A_signer_whose_signature_is_missing_or_wrong_has_not_proved_a_key()
    {
        var key = Make("hsm");
        Assert.Empty(Pool.Unproved(key, CancellationToken.None));
        Assert.Empty(Pool.Unproved(key.In(ZoneKey.OfflineStore), CancellationToken.None));

        foreach (var fault in (Action<byte[]>[])[FaultyKeyStore.Outage, FaultyKeyStore.FlipBit])
        {
            _hsm.Fault = fault;
            Assert.Equal([Node.Core.Census.Name], Pool.Unproved(key, CancellationToken.None));
        }
    }

    [Fact]
    public async Task A_signer_that_cannot_be_reached_proves_nothing_and_keeps_a_key_from_being_destroyed()
    {
        var key = Make("hsm");
        var pool = new SignerPool(Node.Core.Signers, () => [], Time)
        {
            Members = () => [.. Node.Core.SignerMembers.All(), new("192.0.2.2:4053", null, ["default", "hsm"])],
        };

        Assert.Equal(["192.0.2.2:4053"], pool.Unproved(key, CancellationToken.None));
        var error = await Assert.ThrowsAsync<KeyStoreException>(() => pool.DestroyAsync(key, CancellationToken.None));
        Assert.Contains("192.0.2.2:4053 cannot be reached", error.Message);
        Assert.True(File.Exists(PathOf(key)));
    }

    [Fact]
    public async Task A_destroyed_key_is_gone_from_its_store_and_from_every_session()
    {
        var (key, kept) = (Make("hsm"), Make("hsm"));
        byte[][] data = [.. Enumerable.Repeat<byte[]>([1], 64)];
        await Pool.SignAsync(key, data, CancellationToken.None);

        await Pool.DestroyAsync(key, CancellationToken.None);
        await Pool.DestroyAsync(key, CancellationToken.None);

        var before = _hsm.Signatures;
        await Assert.ThrowsAsync<KeyStoreException>(() => Pool.SignAsync(key, data, CancellationToken.None));
        Assert.Equal((before, false), (_hsm.Signatures, File.Exists(PathOf(key))));
        Assert.Empty(Pool.Unproved(kept, CancellationToken.None));
    }

    [Fact]
    public async Task Another_key_under_the_same_id_is_not_destroyed()
    {
        var (key, other) = (Make("hsm"), Make("hsm"));
        File.Move(PathOf(other), PathOf(key), overwrite: true);

        var error = await Assert.ThrowsAsync<KeyStoreException>(() => Pool.DestroyAsync(key, CancellationToken.None));

        Assert.Contains("has another key under the id", error.Message);
        Assert.True(File.Exists(PathOf(key)));
    }

    [Fact]
    public void A_ksk_does_not_stay_if_its_zsk_cannot_be_made()
    {
        var order = new CreateKeys(Origin, Algorithm.ED25519) { KskStore = "hsm", ZskStore = "absent" };

        Assert.Throws<KeyStoreException>(() => Pool.CreateKeys(order, CancellationToken.None));

        Assert.Empty(Directory.GetFiles(Scratch.PathOf("hsm")));
    }

    private ZoneKey Make(string store, Algorithm algorithm = Algorithm.ECDSAP256SHA256) => Pool.CreateKey(
        new CreateKey(Origin, KeyRole.ZoneSigning, algorithm, []) { Store = store }, CancellationToken.None);

    private string PathOf(ZoneKey key) =>
        Path.Combine(key.Store == "hsm" ? Scratch.PathOf("hsm") : Folder.Keys, $"{key.Id}.pem");

    private LoadZone OtherFile(string records) => new(
        Other,
        Scratch.Write("u.zone", $"$TTL 60\n@ SOA ns.t. admin.t. 1 60 60 60 60\n@ NS ns.t.\n{records}\n"),
        SigningMode.WhiteLies);

    /// <summary>The zone t. has its keys in hsm, and u. in default.</summary>
    private async Task LoadBoth()
    {
        await SetPolicy("ksk-store=hsm zsk-store=hsm");
        await Load("");
        await Succeed(OtherFile(""));
    }

    /// <summary>Asks for a denial in each zone in one batch, and returns which were signed.</summary>
    private async Task<List<bool>> Deny(params Name[] zones)
    {
        var batch = new SignDenials(1, [.. zones.Select(zone => new DenialRequest(zone, 1, zone, IsOneOff: true))]);
        var signed = await Node.Core.SignAsync(batch, CancellationToken.None);
        return [.. signed.Records.Select(record => record is not null)];
    }
}
