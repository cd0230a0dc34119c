using Epsilon.Core.Signers;
using Epsilon.Dns;
using Epsilon.Keys;

namespace Epsilon.Core.Tests.Signers;

public sealed class KeyFactoryTests
{
    [Fact]
    public void A_new_key_whose_tag_collides_is_discarded()
    {
        // A KSK's flags add one to its tag, and so does this last octet of the second key.
        using var session = new ScriptedSession([0, 0], [0, 1], [0, 2]);

        var keys = KeyFactory.Create(session, new CreateKeys(Name.Parse("t."), Algorithm.ED25519));

        Assert.Equal(("0", "2"), (keys.Ksk.Id, keys.Zsk.Id));
        Assert.Equal(["1"], session.Discarded);
    }

    private sealed class ScriptedSession(params byte[][] publicKeys) : IKeySession
    {
        private int _made;

        public List<string> Discarded { get; } = [];

        public StoredKey Generate(Algorithm algorithm, string label) => new($"{_made}", algorithm, publicKeys[_made++]);

        public StoredKey Import(ForeignKey key, string label) => throw new NotSupportedException();

        public byte[] Sign(StoredKey key, ReadOnlySpan<byte> data) => throw new NotSupportedException();

        public void Discard(StoredKey key) => Discarded.Add(key.Id);

        public void Dispose() => Discarded.Clear();
    }
}
