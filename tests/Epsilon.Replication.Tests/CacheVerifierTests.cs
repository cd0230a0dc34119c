using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Replication.Tests;

public sealed class CacheVerifierTests : IDisposable
{
    private static readonly Name Origin = Name.Parse("t.");
    private static readonly TestKeys Curve = new(Origin), Modulus = new(Origin, SigningMode.OptIn);

    private readonly Scratch _scratch = new();
    private readonly FakeTimeProvider _time = new(MadeUpSignature.Time);
    private readonly LastingSignatures _cache = new(mostEntries: 3);
    private readonly List<string> _warnings = [];
    private readonly SignatureFiles _files;
    private readonly CacheVerifier _verifier;
    private ZoneKeys _keys = Curve.Keys;

    public CacheVerifierTests()
    {
        _files = FilesOf(_cache);
        _verifier = new(_cache, _ => _keys, _warnings.Add, _time);
    }

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_bad_signature_leaves_the_cache_and_never_reaches_the_disk(bool hasTwoAlgorithms)
    {
        if (hasTwoAlgorithms)
            _keys = new(Origin, _keys.Ksk, _keys.Zsk) { DataSigners = [_keys.Zsk, Modulus.Keys.Zsk] };
        var (first, bad, last) = (Add("a.t."), Add("b.t.", faultyKey: _keys.DataSigners[^1]), Add("c.t."));
        Assert.Equal(0, AfterRestart().Count);

        _verifier.VerifyFor(TimeSpan.FromSeconds(1));

        Assert.Contains("bad signature", Assert.Single(_warnings));
        foreach (var cache in (LastingSignatures[])[_cache, AfterRestart()])
            Assert.Equal((true, false, true), (Holds(cache, first), Holds(cache, bad), Holds(cache, last)));
        Assert.Equal(0, _files.UnsavedOctets);
    }

    [Fact]
    public void A_round_ends_when_its_time_is_up_and_the_next_goes_on()
    {
        Add("a.t.");
        Add("b.t.");

        foreach (var saved in (int[])[1, 2])
        {
            _verifier.VerifyFor(TimeSpan.Zero);
            Assert.Equal(saved, AfterRestart().Count);
        }
    }

    [Fact]
    public void A_second_chance_does_not_make_a_signature_verified()
    {
        var bad = Add("a.t.", faultyKey: _keys.Zsk);
        _cache.Find(bad.Content, bad.Ttl, bad.Keys).MarkUsed();
        foreach (var name in (string[])["b.t.", "c.t.", "d.t."])
            Add(name);
        Assert.True(Holds(_cache, bad));

        _verifier.VerifyFor(TimeSpan.FromSeconds(1));

        Assert.Equal((false, 2), (Holds(_cache, bad), AfterRestart().Count));
    }

    [Fact]
    public void One_by_keys_that_no_longer_sign_is_dropped_without_a_warning()
    {
        Add("a.t.");
        _keys = Modulus.Keys;

        _verifier.VerifyFor(TimeSpan.FromSeconds(1));

        Assert.Equal((0, 0, 0), (_cache.Count, AfterRestart().Count, _warnings.Count));
    }

    private static bool Holds(LastingSignatures cache, OnDemandSignature signed) =>
        !cache.Find(signed.Content, signed.Ttl, signed.Keys).IsEmpty;

    private SignatureFiles FilesOf(LastingSignatures cache) =>
        new(_scratch.PathOf("signatures"), cache, _warnings.Add, _time) { RoomIn = _ => long.MaxValue };

    private LastingSignatures AfterRestart()
    {
        _files.Save();
        var cache = new LastingSignatures(mostEntries: 100);
        FilesOf(cache).Restore();
        return cache;
    }

    private OnDemandSignature Add(string name, ZoneKey? faultyKey = null)
    {
        var (id, zone) = (new RRsetId(Name.Parse(name), RecordType.NSEC), ZoneText.With($"{name} NS ns.other."));
        var signed = OnDemandSignature.For(
            id, zone, SigningMode.WhiteLies, _keys, ZoneText.Policy, _time.GetUtcNow(), Sign)!;
        _cache.Add(signed);
        return signed;

        byte[] Sign(ZoneKey key, ReadOnlySpan<byte> data) =>
            (key == Curve.Keys.Zsk ? Curve : Modulus).Sign(key, key == faultyKey ? data[1..] : data);
    }
}
