using Epsilon.Dns;

namespace Epsilon.Keys.Tests;

public sealed class KeyRingTests
{
    private readonly Dictionary<string, byte[]> _privateKeys = [];
    private readonly List<WatchedKey> _opened = [];

    [Fact]
    public void A_key_is_opened_and_proven_once()
    {
        var (ring, key) = (Ring(), Generate());

        for (var count = 0; count < 10; count++)
            Assert.True(key.Verifies(ring.Sign(key with { PublicKey = key.PublicKey.ToArray() }, Signing.Data)));

        Assert.Equal(1 + 10, Assert.Single(_opened).Signed.Count);
    }

    [Fact]
    public void The_wrong_key_signs_nothing_that_could_be_an_rrsig()
    {
        var key = Generate() with { PublicKey = Generate().PublicKey };

        Assert.Throws<KeyStoreException>(() => Ring().Sign(key, Signing.Data));

        var opened = Assert.Single(_opened);
        Assert.Equal([0, 0], Assert.Single(opened.Signed)[..2]);
        Assert.True(opened.IsClosed);
    }

    [Theory]
    [InlineData(Algorithm.RSASHA256, 1)]
    [InlineData(Algorithm.RSASHA512, 1)]
    [InlineData(Algorithm.ECDSAP256SHA256, 128)]
    [InlineData(Algorithm.ED25519, 128)]
    public void A_key_that_turns_faulty_is_caught_within_its_sample_and_stays_caught(Algorithm algorithm, int sample)
    {
        var (ring, key) = (Ring(), Generate(algorithm));
        for (var count = 0; count < sample; count++)
            ring.Sign(key, Signing.Data);

        _opened[0].IsFaulty = true;
        for (var count = 1; count < sample; count++)
            ring.Sign(key, Signing.Data);
        for (var count = 0; count < 3; count++)
            Assert.Contains("withheld", Assert.Throws<KeyStoreException>(() => ring.Sign(key, Signing.Data)).Message);

        _opened[0].IsFaulty = false;
        Assert.True(key.Verifies(ring.Sign(key, Signing.Data)));
        _opened[0].IsFaulty = true;
        Assert.Throws<KeyStoreException>(() => ring.Sign(key, Signing.Data));
    }

    [Fact]
    public void A_full_ring_closes_the_key_longest_unused()
    {
        var ring = Ring(capacity: 2);
        var (busy, idle, third) = (Generate(), Generate(), Generate());

        foreach (var key in (StoredKey[])[busy, idle, busy, third, busy])
            ring.Sign(key, Signing.Data);

        Assert.Equal([false, true, false], _opened.Select(key => key.IsClosed));
        Assert.True(idle.Verifies(ring.Sign(idle, Signing.Data)));
        ring.CloseAll();
        Assert.All(_opened, key => Assert.True(key.IsClosed));
    }

    [Fact]
    public void Keys_that_sign_once_do_not_pile_up_and_one_that_is_wanted_again_stays()
    {
        var (ring, again) = (new KeyRing(Open, "the test's store") { MostNew = 2 }, Generate());

        for (var round = 0; round < 5; round++)
        {
            foreach (var key in (StoredKey[])[again, Generate(), Generate(), Generate()])
                ring.Sign(key, Signing.Data);
        }

        Assert.Equal((2 + (5 * 3), 1 + 2), (_opened.Count, _opened.Count(key => !key.IsClosed)));
    }

    [Fact]
    public void A_malformed_dnskey_is_a_key_store_error()
    {
        var key = Generate() with { PublicKey = new byte[5] };

        Assert.Contains("64 octets", Assert.Throws<KeyStoreException>(() => Ring().Sign(key, Signing.Data)).Message);
    }

    private StoredKey Generate(Algorithm algorithm = Algorithm.ECDSAP256SHA256)
    {
        var id = KeyRules.NewId();
        (_privateKeys[id], var publicKey) = SoftwareKeys.Generate(algorithm);
        return new StoredKey(id, algorithm, publicKey);
    }

    private KeyRing Ring(int capacity = KeyRing.Capacity) => new(Open, "the test's store", capacity);

    private WatchedKey Open(StoredKey key)
    {
        _opened.Add(new WatchedKey(SoftwareKeys.Import(key.Algorithm, _privateKeys[key.Id])));
        return _opened[^1];
    }

    private sealed class WatchedKey(IPrivateKey key) : IPrivateKey
    {
        public List<byte[]> Signed { get; } = [];

        public bool IsFaulty { get; set; }

        public bool IsClosed { get; private set; }

        public byte[] Sign(ReadOnlySpan<byte> data)
        {
            Signed.Add(data.ToArray());
            var signature = key.Sign(data);
            if (IsFaulty)
                signature[10] ^= 1;
            return signature;
        }

        public void Dispose()
        {
            IsClosed = true;
            key.Dispose();
        }
    }
}
