using Epsilon.Dnssec;

namespace Epsilon.Keys.Tests;

internal static class Signing
{
    public static byte[] Data { get; } = "an RRset in canonical form"u8.ToArray();

    public static bool Verifies(this StoredKey key, byte[] signature)
    {
        using var verifier = Verifier.Create(key.Algorithm, key.PublicKey.Span);
        return verifier.Verify(Data, signature);
    }

    public static void SignsWith(this IKeySession session, StoredKey key) =>
        Assert.True(key.Verifies(session.Sign(key, Data)));

    /// <summary>Asserts that signing fails, and returns the message.</summary>
    public static string Refuses(this IKeySession session, StoredKey key) =>
        Assert.Throws<KeyStoreException>(() => session.Sign(key, Data)).Message;

    public static Task OnThreads(int count, Action<int> work) => Task.WhenAll(Enumerable.Range(0, count).Select(
        thread => Task.Factory.StartNew(
            () => work(thread), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));
}
