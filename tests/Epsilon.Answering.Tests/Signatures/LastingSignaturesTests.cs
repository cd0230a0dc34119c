using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering.Tests.Signatures;

public sealed class LastingSignaturesTests
{
    private static readonly DateTimeOffset Now = MadeUpSignature.Time;

    [Fact]
    public void It_grows_with_use_and_makes_no_object_for_an_entry()
    {
        var signatures = Enumerable.Range(0, 50_000).Select(n => MadeUpSignature.Of(n)).ToList();
        LastingSignatures cache = null!;

        Assert.InRange(Allocated.By(() => cache = new(int.MaxValue, long.MaxValue)), 0, 8192);
        var allocated = Allocated.By(() => signatures.ForEach(cache.Add), () => cache = new(int.MaxValue, 1L << 30));

        // Half of what the index has allocated is garbage from its growth.
        Assert.InRange(allocated, 0, cache.Octets + (24 * signatures.Count) + SignatureLog.SegmentLength);
        Assert.Equal(signatures.Count, cache.Count);
        Assert.All(signatures, signed => Assert.True(Holds(cache, signed)));
    }

    [Theory]
    [InlineData(100, long.MaxValue)]
    [InlineData(int.MaxValue, 1 << 20)]
    public void Within_its_bounds_it_gives_the_last_signature_of_a_record_or_none(int entries, long octets)
    {
        var (cache, random) = (new LastingSignatures(entries, octets), new Random(1));
        var (popular, last) = (MadeUpSignature.Of(-1), new Dictionary<int, OnDemandSignature>());
        cache.Add(popular);

        for (var step = 0; step < 40_000; step++)
        {
            var n = random.Next(Math.Min(entries, 5000) * 2);
            cache.Add(last[n] = MadeUpSignature.Of(n, Now.AddSeconds(step)));
            Find(cache, popular).MarkUsed();
            Assert.True(cache.Count <= entries && cache.Octets <= octets && Holds(cache, last[n]));
        }

        Assert.All(last.Values, signed => Assert.True(Find(cache, signed).IsEmpty || Holds(cache, signed)));
        Assert.Equal(cache.Count - 1, last.Values.Count(signed => Holds(cache, signed)));
        Assert.True(cache.Evictions > 0 && Holds(cache, popular));
    }

    [Fact]
    public void A_cache_with_a_bound_only_on_its_entries_does_not_grow_by_those_that_were_replaced()
    {
        var cache = new SignatureCache(missingNames: 8, existingNames: 8);

        for (var step = 0; step < 20_000; step++)
            cache.Add(MadeUpSignature.Of(1, Now.AddSeconds(step)), isOneOff: false);

        Assert.InRange(cache.Lasting.Octets, 1, 1 << 20);
    }

    [Fact]
    public async Task A_reader_never_sees_another_record_s_signature_while_entries_come_and_go()
    {
        var cache = new LastingSignatures(500, long.MaxValue);
        var signatures = Enumerable.Range(0, 1000).Select(n => MadeUpSignature.Of(n)).ToList();
        var rounds = Enumerable.Repeat(signatures, 100).ToList();
        var writing = Task.Run(() => rounds.ForEach(round => round.ForEach(cache.Add)));

        for (var n = 0; !writing.IsCompleted; n = (n + 1) % signatures.Count)
        {
            var found = Find(cache, signatures[n]);
            Assert.True(found.IsEmpty || found.Rrsig.SequenceEqual(signatures[n].Rrsig));
        }

        await writing;
        Assert.Equal(500, cache.Count);
    }

    [Fact]
    public void What_has_lapsed_gives_its_memory_back_and_the_rest_stays()
    {
        var (cache, later) = (new LastingSignatures(int.MaxValue, long.MaxValue), Now.AddHours(20));
        var signatures = Enumerable.Range(0, 10_000).Select(n => MadeUpSignature.Of(n, n % 100 == 0 ? later : Now));
        signatures.ToList().ForEach(cache.Add);

        cache.Trim(later);
        Assert.Equal(10_000, cache.Count);
        cache.Trim(Now.AddHours(25));
        Assert.InRange(cache.Octets, 1, 2 * SignatureLog.SegmentLength);
        Assert.Equal(100, signatures.Count(signed => signed.Signed == later && Holds(cache, signed)));
        cache.Trim(Now.AddHours(45));
        Assert.Equal((0, 0), (cache.Count, cache.Octets));

        cache.Add(MadeUpSignature.Of(1));
        Assert.True(Holds(cache, MadeUpSignature.Of(1)));
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies, "www.c.t. A", "c.t.")]
    [InlineData(SigningMode.WhiteLies, "deep.t. A", "deep.t.")]
    [InlineData(SigningMode.WhiteLies, "nope.t. A", "*.t.")]
    [InlineData(SigningMode.WhiteLies, "nope.a.deep.t. A", "*.a.deep.t.")]
    [InlineData(SigningMode.WhiteLies, "any.w.t. MX", "*.w.t.")]
    [InlineData(SigningMode.Compact, "www.c.t. A", "c.t.")]
    public void A_cached_record_tells_which_request_makes_it(SigningMode mode, string question, string name)
    {
        var server = NameServer.With("c NS ns.other.\na.deep A 192.0.2.1\n*.w A 192.0.2.2", mode);
        var zone = server.Catalog.Zones.Single();
        server.Responder.Respond(Question.Encode($"{question} +do"), Transport.Udp, new byte[4096]);
        Assert.All(server.Responder.Wanted, request => Assert.Equal(!request.IsOneOff, zone.IsLasting(request)));
        server.Ask($"{question} +do");

        var request = zone.RequestFor(server.Cache.Lasting.Log[0], new byte[Nsec.MaxLength]);

        Assert.Equal(new DenialRequest(zone.Origin, 1, Name.Parse(name), IsOneOff: false), request);
    }

    private static PackedSignature Find(LastingSignatures cache, OnDemandSignature signed) =>
        cache.Find(signed.Content, signed.Ttl, signed.Keys);

    private static bool Holds(LastingSignatures cache, OnDemandSignature signed) =>
        Find(cache, signed) is { IsEmpty: false } found && found.Rrsig.SequenceEqual(signed.Rrsig);
}
