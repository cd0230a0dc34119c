using Epsilon.Core.Signers;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Replication.Wire;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Link;

/// <summary>What the holder of an edge's certificate can have signed.</summary>
public sealed class DenialTests : LinkServerKit
{
    private const string Records = """
        www A 192.0.2.1
        a.b.deep TXT x
        *.wild A 192.0.2.2
        own.wild TXT x
        sub NS ns.sub
        sub DS 1 13 99 00
        ns.sub A 192.0.2.3
        old DNAME elsewhere.
        """;

    private static readonly TimeSpan Lag = TimeSpan.FromMilliseconds(200);

    private readonly FaultyKeyStore _store;
    private readonly ZoneKeys _keys;

    public DenialTests()
    {
        _store = new FaultyKeyStore(Services.Folder.Keys);
        using (var session = _store.OpenSession())
            Journal.AddKeys(_keys = KeyFactory.Create(session, new CreateKeys(Origin, Algorithm.ECDSAP256SHA256)));
        var signer = Sys.ActorOf(
            SignerActor.Props(_store.AsOnlyStore(), Replicas.Catalog, _ => ZoneText.Policy, () => { }, new(), Time));
        Pool = new SignerPool(signer, () => [], Time);
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies)]
    [InlineData(SigningMode.Compact)]
    public async Task No_request_gets_an_existing_name_or_type_denied(SigningMode mode)
    {
        var (zone, client) = (Load(mode), Dial(Authority.Edge));
        var names = "t. www.t. deep.t. b.deep.t. a.b.deep.t. wild.t. *.wild.t. own.wild.t. sub.t. old.t.".Split(' ');

        foreach (var name in names)
        {
            string[] near = [name, name.ToUpperInvariant(), $"\\000.{name}", $"*.{name}", $"ns.{name}", $"x.y.{name}"];
            string[] beside = name == "t." ? [] : [name.Insert(name.IndexOf('.'), "\\000")];
            var signed = await client.SignAsync(new DenialBatch { Denials = { near.Concat(beside).Select(Denial) } });

            Assert.NotEmpty(signed.Denials[0].Rrsig);
            Assert.All(signed.Denials.Where(one => !one.Rrsig.IsEmpty), one =>
            {
                var nsec = new Nsec(one.Content.Span);
                foreach (var existing in names)
                    Assert.False(nsec.Covers(Name.Parse(existing).Wire), $"{new Name(nsec.Owner)} covers {existing}");
                AssertTellsTheTruthOfItsOwner(nsec, zone);
            });
        }
    }

    [Theory]
    [InlineData(SigningMode.WhiteLies, "any.wild.t.", RecordType.A, false)]
    [InlineData(SigningMode.Compact, "any.wild.t.", RecordType.A, true)]
    [InlineData(SigningMode.Compact, "own.wild.t.", RecordType.A, false)]
    [InlineData(SigningMode.Compact, "any.wild.t.", RecordType.DS, false)]
    [InlineData(SigningMode.Compact, "nope.other.", RecordType.NSEC, false)]
    [InlineData(SigningMode.Nsec, "nope.t.", RecordType.NSEC, false)]
    public async Task Only_what_the_zone_says_is_signed(SigningMode mode, string name, RecordType type, bool signs)
    {
        Load(mode);

        Assert.Equal(signs, !(await Sign(new Denial(Denial(name)) { Type = (uint)type })).Rrsig.IsEmpty);
    }

    [Fact]
    public async Task Naming_an_earlier_version_does_not_get_a_new_name_denied()
    {
        Load(SigningMode.WhiteLies);
        Assert.True(Covers(await Sign(Denial("new.t.")), "new.t."));
        Load(SigningMode.WhiteLies, "new A 192.0.2.9");

        var answer = await Sign(Denial("new.t."));

        Assert.Equal((false, 2), (Covers(answer, "new.t."), answer.Version));
    }

    [Fact]
    public async Task A_node_that_is_behind_signs_nothing()
    {
        Load(SigningMode.WhiteLies);

        var asking = Sign(new Denial(Denial("new.t.")) { Version = 2 });
        await Time.Pass(Lag);

        Assert.Equal(new SignedDenial { Version = 1 }, await asking);
    }

    [Fact]
    public async Task A_node_that_is_a_moment_behind_answers_from_the_version_that_was_asked_about()
    {
        Load(SigningMode.WhiteLies);

        var asking = Sign(new Denial(Denial("new.t.")) { Version = 2 });
        await Time.UntilSetFor(Lag);
        Load(SigningMode.WhiteLies, "new A 192.0.2.9");

        Assert.False(Covers(await asking, "new.t."));
    }

    protected override void AfterAll()
    {
        base.AfterAll();
        _store.Dispose();
    }

    private static Denial Denial(string name) =>
        new() { Zone = Origin.ToWire(), Version = 1, Name = Name.Parse(name).ToWire(), Type = (uint)RecordType.NSEC };

    private static bool Covers(SignedDenial answer, string name) =>
        new Nsec(answer.Content.Span).Covers(Name.Parse(name).Wire);

    private static void AssertTellsTheTruthOfItsOwner(Nsec nsec, ZoneVersion zone)
    {
        var owner = new Name(nsec.Owner);
        foreach (var set in zone.At(owner))
            Assert.True(TypeBitmap.Contains(nsec.Data[nsec.Next.Length..], set.Type), $"{owner} lacks {set.Type}");
        foreach (var cut in (Name[])[Name.Parse("sub.t."), Name.Parse("old.t.")])
            Assert.False(owner != cut && owner.IsAtOrBelow(cut), $"{owner} is not the zone's to deny");
    }

    private ZoneVersion Load(SigningMode mode, string records = Records)
    {
        using var output = new SnapshotWriter(Origin, path: null);
        new ZoneSigner(_keys, ZoneText.Policy, Pool, Time)
            .Sign(ZoneText.With(records), mode, null, output, new Workspace());
        Journal.Load(new ZoneVersion(output.Finish()), mode);
        return Replicate().Zone!.Data;
    }

    private async Task<SignedDenial> Sign(Denial denial) => Assert.Single(
        (await Dial(Authority.Edge).SignAsync(new DenialBatch { Denials = { denial } }).ResponseAsync
            .WaitAsync(WatchedClock.Patience)).Denials);
}
