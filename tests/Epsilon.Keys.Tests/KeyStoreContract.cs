using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Keys.Tests;

/// <summary>What holds for every kind of store.</summary>
public abstract class KeyStoreContract
{
    protected const Algorithm P256 = Algorithm.ECDSAP256SHA256;

    private static readonly Algorithm[] Stored = [.. SigningAlgorithms.All, .. SigningAlgorithms.ForOptIn];

    public static TheoryData<Algorithm> Algorithms => [.. Stored];

    protected abstract IKeyStore Open();

    protected virtual bool Lacks(Algorithm algorithm) => false;

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void A_key_signs_after_a_restart_and_openssl_agrees(Algorithm algorithm)
    {
        if (IsRefusedAsLacking(algorithm))
            return;

        StoredKey key;
        using (var first = Open())
        using (var maker = first.OpenSession())
            key = maker.Generate(algorithm, "example. ZSK");

        using var store = Open();
        using var session = store.OpenSession();
        Assert.Matches("^[0-9a-f]{32}$", key.Id);
        foreach (var data in (byte[][])[[1, 2, 3], new byte[70_000]])
            OpenSsl.Verify(key.Algorithm, key.PublicKey.Span, data, session.Sign(key, data));
    }

    [Theory]
    [InlineData(Algorithm.RSASHA1, "03010001", 4 + 256)]
    [InlineData(Algorithm.DSA, "08", 1 + 20 + (3 * 128))]
    public void A_key_for_opt_in_has_its_full_size(Algorithm algorithm, string start, int length)
    {
        using var store = Open();
        using var session = store.OpenSession();

        var field = session.Generate(algorithm, "example.").PublicKey;

        Assert.StartsWith(start, Convert.ToHexString(field.Span));
        Assert.Equal(length, field.Length);
    }

    [Theory]
    [InlineData(null, 2048)]
    [InlineData(1024, 1024)]
    [InlineData(1280, 1280)]
    public void An_rsa_key_has_the_size_that_is_asked_for(int? asked, int bits)
    {
        using var store = Open();
        using var session = store.OpenSession();

        var key = session.Generate(Algorithm.RSASHA512, "example.", asked);

        Assert.Equal(4 + (bits / 8), key.PublicKey.Length);
        session.SignsWith(key);
    }

    [Theory]
    [InlineData(1016)]
    [InlineData(2047)]
    [InlineData(4104)]
    public void A_size_that_rsa_cannot_have_is_refused_and_means_nothing_to_a_curve(int bits)
    {
        using var store = Open();
        using var session = store.OpenSession();

        var error = Assert.Throws<KeyStoreException>(() => session.Generate(Algorithm.RSASHA256, "example.", bits));

        Assert.Contains("1024 to 4096 bits", error.Message);
        Assert.False(error.IsOutage);
        session.SignsWith(session.Generate(P256, "example.", bits));
    }

    [Theory]
    [InlineData(P256, "", 32)]
    [InlineData(Algorithm.DSA, "08", 20)]
    public void A_signature_keeps_its_length_when_a_half_begins_with_zero(Algorithm algorithm, string start, int half)
    {
        using var store = Open();
        using var session = store.OpenSession();
        var key = session.Generate(algorithm, "example.");

        var (r, s) = (start.Length / 2, (start.Length / 2) + half);
        var (inR, inS) = (false, false);
        for (var count = 0; count < 20_000 && !(inR && inS); count++)
        {
            var signature = session.Sign(key, Signing.Data);
            Assert.Equal(s + half, signature.Length);
            Assert.Equal(start, Convert.ToHexString(signature[..r]));
            if (signature[r] == 0 || signature[s] == 0)
            {
                Assert.True(key.Verifies(signature));
                OpenSsl.Verify(key.Algorithm, key.PublicKey.Span, Signing.Data, signature);
            }
            (inR, inS) = (inR || signature[r] == 0, inS || signature[s] == 0);
        }
        Assert.True(inR && inS);
    }

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void A_key_that_is_not_the_published_dnskey_is_refused(Algorithm algorithm)
    {
        if (IsRefusedAsLacking(algorithm))
            return;

        using var store = Open();
        using var session = store.OpenSession();
        var (key, other) = (session.Generate(algorithm, "example."), session.Generate(algorithm, "example."));
        session.SignsWith(key);

        Assert.Contains("does not match", session.Refuses(key with { PublicKey = other.PublicKey }));
        session.SignsWith(key);
        session.SignsWith(other);
    }

    [Fact]
    public void A_key_of_another_algorithm_than_its_dnskey_is_refused()
    {
        using var store = Open();
        using var session = store.OpenSession();
        var keys = Stored.Where(algorithm => !Lacks(algorithm))
            .Select(algorithm => session.Generate(algorithm, "example.")).ToList();

        foreach (var key in keys)
        {
            foreach (var other in keys.Except([key]))
                Assert.Contains(other.Id, session.Refuses(key with { Id = other.Id }));
        }
    }

    [Fact]
    public void A_discarded_key_is_gone_and_its_namesake_stays()
    {
        using var store = Open();
        using var session = store.OpenSession();
        var (kept, discarded) = (session.Generate(P256, "example."), session.Generate(P256, "example."));
        session.SignsWith(discarded);

        session.Discard(discarded);
        session.Discard(discarded);

        Assert.Contains("key store that the zone was signed with", session.Refuses(discarded));
        session.SignsWith(kept);
    }

    [Theory]
    [InlineData("")]
    [InlineData("12345")]
    [InlineData("../../../../../../../../some/key")]
    public void An_id_is_pairs_of_hex_digits_and_nothing_else(string id)
    {
        using var store = Open();
        using var session = store.OpenSession();
        var key = session.Generate(P256, "example.") with { Id = id };

        Assert.Contains("is not a key id", session.Refuses(key));
        Assert.Throws<KeyStoreException>(() => session.Discard(key));
    }

    [Fact]
    public void An_algorithm_that_we_do_not_sign_with_is_refused_with_the_choices()
    {
        using var store = Open();
        using var session = store.OpenSession();

        var error = Assert.Throws<KeyStoreException>(() => session.Generate(Algorithm.RSAMD5, "example."));
        Assert.Contains("ECDSAP256SHA256", error.Message);
    }

    [Fact]
    public async Task Sessions_make_find_and_use_keys_at_the_same_time()
    {
        StoredKey[] old;
        using (var first = Open())
        using (var maker = first.OpenSession())
            old = [.. Enumerable.Range(0, 40).Select(_ => maker.Generate(P256, "old."))];

        using var store = Open();
        await Signing.OnThreads(4, thread =>
        {
            using var session = store.OpenSession();
            foreach (var key in old.Skip(thread * 10).Take(10))
            {
                session.SignsWith(session.Generate(P256, "new."));
                for (var count = 0; count < 10; count++)
                    session.SignsWith(key);
            }
        });
    }

    private bool IsRefusedAsLacking(Algorithm algorithm)
    {
        if (!Lacks(algorithm))
            return false;

        using var store = Open();
        using var session = store.OpenSession();
        var error = Assert.Throws<KeyStoreException>(() => session.Generate(algorithm, "example."));
        Assert.Contains("lacks this algorithm", error.Message);
        return true;
    }
}
