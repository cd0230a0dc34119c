using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Edge.Denials;
using Epsilon.Replication;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Edge.Tests.Denials;

public sealed class SignatureRenewerTests
{
    private const int Delegations = 100;

    private static readonly Name Origin = Name.Parse("t.");
    private static readonly TestKeys Signer = new(Origin);
    private static readonly ZoneKeys Successor = new(Origin, Signer.Keys.Ksk, Signer.Keys.Ksk);

    private readonly FakeTimeProvider _time = new(MadeUpSignature.Time);
    private readonly SignatureCache _cache = new(64, 4096);
    private readonly ZoneCatalog _catalog = new();
    private readonly SignatureRenewer _renewer;
    private readonly Responder _responder;
    private readonly ZoneVersion _data;
    private readonly List<DenialRequest> _renewals = [];
    private bool _isAway;

    public SignatureRenewerTests()
    {
        var records = Enumerable.Range(0, Delegations).Select(n => $"d{n} NS ns.other.");
        _data = Signer.Sign(ZoneText.With(string.Join('\n', records)), _time);
        _responder = new Responder(_catalog, _cache, _time, udpSize: 1232);
        _renewer = new SignatureRenewer(_cache.Lasting, _catalog, SignAsync, _time);
        Serve(Signer.Keys);
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies)]
    [InlineData(SigningMode.Compact)]
    public void What_is_in_use_is_renewed_bit_by_bit_before_it_lapses_and_nothing_else_is(SigningMode mode)
    {
        Serve(Signer.Keys, mode);
        Assert.Equal(Delegations, Misses(Delegations));
        List<int> byHour = [];

        for (var hour = 1; hour <= 30; hour++)
        {
            Assert.Equal(0, Misses(Delegations / 2));
            byHour.Add(Pass(TimeSpan.FromHours(1)));
        }

        Assert.Equal((0, Delegations / 2), (byHour.Take(16).Sum(), byHour.Sum()));
        Assert.InRange(byHour.Count(count => count > 0), 3, 7);
        Assert.Equal(Delegations / 2, Misses(Delegations));
    }

    [Fact]
    public void A_renewal_that_fails_is_tried_again()
    {
        Assert.Equal((1, 0), (Misses(1), Misses(1)));
        _isAway = true;
        Assert.Equal(1, Pass(TimeSpan.FromHours(22)));
        Assert.Equal(0, Pass(TimeSpan.FromSeconds(1)));

        _isAway = false;

        Assert.Equal((1, 0), (Pass(TimeSpan.FromMinutes(1)), Pass(TimeSpan.FromHours(3))));
        Assert.Equal(0, Misses(1));
    }

    [Fact]
    public void The_next_key_signs_ahead_and_is_served_only_once_it_signs_the_zone()
    {
        Misses(Delegations - 1);
        Assert.Equal(0, Pass(TimeSpan.FromHours(1)));
        Serve(new ZoneKeys(Origin, Signer.Keys.Ksk, Signer.Keys.Zsk) { Next = Successor });

        Assert.Equal(Delegations - 1, Pass(TimeSpan.FromSeconds(1)));
        Assert.Equal(1, Misses(Delegations));
        Assert.Equal((1, 0), (Pass(TimeSpan.FromSeconds(1)), Pass(TimeSpan.FromHours(1))));
        Assert.Equal(Signer.Keys.Zsk.Tag, SignerOf("d0.t. A +do"));

        Serve(Successor);
        Assert.Equal(0, Misses(Delegations));
        Assert.Equal(Successor.Zsk.Tag, SignerOf("d0.t. A +do"));
    }

    [Fact]
    public void After_an_emergency_nothing_of_the_old_key_is_served_or_renewed()
    {
        Assert.Equal((10, 0), (Misses(10), Misses(10)));

        Serve(Successor);

        Assert.Equal(0, Pass(TimeSpan.FromHours(23)));
        Assert.Equal(10, Misses(10));
    }

    [Fact]
    public void Nothing_is_renewed_for_a_name_or_a_zone_that_is_gone()
    {
        Assert.Equal((2, 0), (Misses(2), Misses(2)));
        _catalog.Withdraw(Origin, isStillOurs: false);
        Assert.Equal(0, Pass(TimeSpan.FromHours(22)));

        _catalog.Put(new(_data.Apply(ZoneText.Changes("-d0 NS ns.other.")), 2, SigningMode.WhiteLies, Signer.Keys));

        Pass(TimeSpan.FromHours(1));
        Assert.Equal("d1.t.", $"{Assert.Single(_renewals).Name}");
    }

    private void Serve(ZoneKeys keys, SigningMode mode = SigningMode.WhiteLies)
    {
        _catalog.Put(new ServedZone(_data, 1, mode, keys));
        _renewer.NoteKeys(Origin);
    }

    /// <summary>Returns how many signatures the renewer then asks for.</summary>
    private int Pass(TimeSpan span)
    {
        _renewals.Clear();
        _time.Advance(span);
        var round = _renewer.RenewAsync(CancellationToken.None);

        // After a failure it pauses for a second.
        _time.Advance(TimeSpan.FromSeconds(round.IsCompleted ? 0 : 1));
        Task.WaitAny([round]);
        Assert.Null(round.Exception);
        return _renewals.Count;
    }

    /// <summary>Asks about the first delegations, and returns how many had to be signed meanwhile.</summary>
    private int Misses(int count) => Enumerable.Range(0, count).Sum(n =>
    {
        _responder.Respond(Question.Encode($"d{n}.t. A +do"), Transport.Udp, new byte[4096]);
        foreach (var request in _responder.Wanted)
            _cache.Add(Sign(request), request.IsOneOff);
        return _responder.Wanted.Count;
    });

    private ushort SignerOf(string question)
    {
        var buffer = new byte[4096];
        var reply = new Reply(buffer.AsSpan(0, _responder.Respond(Question.Encode(question), Transport.Udp, buffer)));
        return new Rrsig(reply.Authority.Single(record => record.Type == RecordType.RRSIG).Data.Span).KeyTag;
    }

    private Task<DenialsSigned> SignAsync(SignDenials batch)
    {
        Assert.True(batch.IsBackground);
        _renewals.AddRange(batch.Requests);
        return Task.FromResult(new DenialsSigned(batch.Batch, _isAway ? [] : [.. batch.Requests.Select(Sign)]));
    }

    private OnDemandSignature Sign(DenialRequest request)
    {
        var (id, zone) = (new RRsetId(request.Name, request.Type), _catalog[Origin]!);
        var keys = zone.Keys!.OrNext(request.Keys)!;
        return OnDemandSignature.For(id, zone.Data, zone.Mode, keys, ZoneText.Policy, _time.GetUtcNow(), Signer.Sign)!;
    }
}
