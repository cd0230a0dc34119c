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

    /// <summary>Asserts that signing fails though the store is there, and returns the message.</summary>
    public static string Refuses(this IKeySession session, StoredKey key) => session.Fails(key, isOutage: false);

    /// <summary>Asserts that signing fails for want of the store, and returns the message.</summary>
    public static string IsOutFor(this IKeySession session, StoredKey key) => session.Fails(key, isOutage: true);

    public static Task OnThreads(int count, Action<int> work) => Task.WhenAll(Enumerable.Range(0, count).Select(
        thread => Task.Factory.StartNew(
            () => work(thread), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));

    private static string Fails(this IKeySession session, StoredKey key, bool isOutage)
    {
        var error = Assert.Throws<KeyStoreException>(() => session.Sign(key, Data));
        Assert.True(error.IsOutage == isOutage, $"IsOutage is {error.IsOutage} for: {error.Message}");
        return error.Message;
    }
}
