using Akka.Actor;
using Akka.TestKit.Xunit2;
using Epsilon.Answering;
using Epsilon.Core.Signers;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Core.Tests.Signers;

/// <summary>Three signing nodes with one key store, and a clock that stands still, so that no call is hedged.</summary>
public sealed class SharedSignaturesTests : TestKit
{
    private static readonly Name Origin = Name.Parse("t.");
    private static readonly string[] Names = [.. Enumerable.Range(0, 60).Select(n => $"d{n}.t.")];

    private readonly Scratch _scratch = new();
    private readonly ZoneCatalog _catalog = new();
    private readonly FakeTimeProvider _time = new();
    private readonly List<SignerMember> _members = [];
    private readonly List<LastingSignatures> _caches = [];
    private readonly CoreMeters _meters = new();
    private readonly FaultyKeyStore _store;
    private readonly ZoneKeys _keys, _next;

    public SharedSignaturesTests() : base("akka.test { single-expect-default = 30s, filter-leeway = 30s }")
    {
        _store = new FaultyKeyStore(_scratch.Root);
        using var session = _store.OpenSession();
        var order = new CreateKeys(Origin, Algorithm.ECDSAP256SHA256);
        var first = KeyFactory.Create(session, order);
        _next = new ZoneKeys(Origin, first.Ksk, KeyFactory.Create(session, order.ForZsk(first.Ksk)));
        _keys = new ZoneKeys(Origin, first.Ksk, first.Zsk) { Next = _next };
        Serve(Names);

        // The next version comes just when an owner waits for it.
        Func<Func<bool>, Task> until = _ => Task.Run(() => _catalog.Put(_catalog[Origin]! with { Number = 2 }));
        foreach (var name in (string[])["a", "b", "c"])
        {
            var signers = Sys.ActorOf(
                SignerActor.Props(_store.AsOnlyStore(), _catalog, _ => ZoneText.Policy, () => { }, _meters, _time));
            var cache = new LastingSignatures(int.MaxValue, long.MaxValue);
            var shared = Sys.ActorOf(Props.Create(() =>
                new SharedSignaturesActor(signers, cache, _catalog, until, _ => ZoneText.Policy, _meters, _time)));
            _caches.Add(cache);
            _members.Add(new SignerMember(name, signers, [ZoneKey.DefaultStore]) { Shared = shared });
        }
    }

    [Fact]
    public async Task Whichever_nodes_are_asked_at_once_each_name_is_signed_once_by_its_owner()
    {
        var answers = await Task.WhenAll(
            Sign(0, Names), Sign(1, Names), Sign(2, [.. Names.Select(name => name.ToUpperInvariant())]));

        Assert.All(answers, records => Assert.Equal(answers[0].Select(Text), records.Select(Text)));
        Assert.Equal((Names.Length, 2 * Names.Length), (_store.Signatures, _meters.SharedSignatures.Value));
        Assert.All(_caches, cache => Assert.InRange(cache.Count, 10, 30));
        Assert.All(answers.SelectMany(records => records), signed => Assert.True(signed!.IsVerified));
    }

    [Fact]
    public async Task An_owner_that_is_a_moment_behind_the_edge_waits_and_keeps_its_names()
    {
        var first = await Sign(0, ["d0.t."]);

        var second = await Sign(1, ["d0.t."], version: 2);

        Assert.Equal((Text(first[0]), 1), (Text(second[0]), _store.Signatures));
    }

    [Fact]
    public async Task A_signer_that_is_away_costs_only_its_own_names()
    {
        await Sign(0, Names);
        _members[2] = _members[2] with { Signers = null };

        await Sign(0, Names);
        await Sign(1, Names);

        Assert.Equal(Names.Length + _caches[2].Count, _store.Signatures);
    }

    [Fact]
    public async Task A_signer_of_the_first_release_owns_nothing_and_gets_no_background_work()
    {
        for (var i = 0; i < _members.Count; i++)
            _members[i] = _members[i] with { Shared = null };

        Assert.All(await Sign(0, Names, isBackground: true), Assert.Null);
        Assert.All(await Sign(0, Names), Assert.NotNull);
        Assert.Equal(Names.Length, _store.Signatures);
    }

    [Fact]
    public async Task Missing_names_are_not_kept_and_a_kept_signature_says_nothing_that_the_zone_no_longer_does()
    {
        var before = (await Sign(0, ["d0.t.", "nope.t."])).ToList();
        Serve(["nope.t."]);

        var after = await Sign(1, ["d0.t.", "nope.t."]);

        Assert.True(new Nsec(before[1]!.Content).Covers(Name.Parse("nope.t.").Wire));
        Assert.True(new Nsec(after[0]!.Content).Covers(Name.Parse("d0.t.").Wire));
        Assert.Equal(Name.Parse("nope.t.").Wire, new Nsec(after[1]!.Content).Owner);
        Assert.Equal(2, _caches.Sum(cache => cache.Count));
    }

    [Fact]
    public async Task Of_several_edges_that_renew_a_signature_only_the_first_costs_one()
    {
        await Sign(0, Names);
        _time.Advance(TimeSpan.FromHours(20));
        await Sign(1, Names);
        Assert.Equal(Names.Length, _store.Signatures);

        await Sign(1, Names, isBackground: true);
        var renewed = await Sign(2, Names, isBackground: true);

        Assert.Equal(2 * Names.Length, _store.Signatures);
        Assert.All(renewed, signed => Assert.Equal(_time.GetUtcNow(), signed!.Signed));
    }

    [Theory]
    [InlineData(25)]
    [InlineData(-1)]
    public async Task What_is_not_fresh_by_the_clock_is_signed_again(int hours)
    {
        await Sign(0, ["d0.t."]);
        _time.AdjustTime(_time.GetUtcNow().AddHours(hours));

        Assert.Equal(_time.GetUtcNow(), (await Sign(0, ["d0.t."]))[0]!.Signed);
    }

    [Fact]
    public async Task Only_the_next_keys_sign_ahead_and_what_they_signed_serves_after_the_switch()
    {
        Assert.Null((await Sign(0, ["d0.t."], isBackground: true, keys: 42))[0]);
        var ahead = (await Sign(0, ["d0.t."], isBackground: true, _next.Fingerprint))[0];
        Assert.Equal(_keys.Fingerprint, (await Sign(1, ["d0.t."]))[0]!.Keys);

        _catalog.Put(_catalog[Origin]! with { Keys = _next });

        Assert.Equal(Text(ahead), Text((await Sign(2, ["d0.t."]))[0]));
        Assert.Null((await Sign(0, ["d0.t."], keys: _keys.Fingerprint))[0]);
    }

    [Fact]
    public async Task A_bad_signature_is_neither_given_out_nor_kept()
    {
        _store.Fault = FaultyKeyStore.FlipBit;

        Assert.Null((await Sign(0, ["d0.t."]))[0]);
        Assert.Equal(0, _caches.Sum(cache => cache.Count));
    }

    protected override void AfterAll()
    {
        _store.Dispose();
        _scratch.Dispose();
        base.AfterAll();
    }

    private static string Text(OnDemandSignature? signed) => Convert.ToHexString(signed!.Rrsig);

    private void Serve(string[] delegations) => _catalog.Put(new ServedZone(
        ZoneText.With(string.Concat(delegations.Select(name => $"{name} NS ns.other.\n"))),
        1,
        SigningMode.WhiteLies,
        _keys));

    /// <summary>Each node lists itself first, as a real one does.</summary>
    private async Task<IReadOnlyList<OnDemandSignature?>> Sign(
        int node, string[] names, bool isBackground = false, ulong keys = 0, long version = 1)
    {
        var pool = new SignerPool((IActorRef?)_members[node].Signers, () => [], _time);
        var owners = new DenialOwners(pool, () => [.. _members.OrderBy(one => one != _members[node])], _catalog, _time);
        var requests =
            names.Select(name => new DenialRequest(Origin, version, Name.Parse(name), false) { Keys = keys });
        var batch = new SignDenials(1, [.. requests]) { IsBackground = isBackground };
        return (await owners.SignAsync(batch, CancellationToken.None)).Records;
    }
}
