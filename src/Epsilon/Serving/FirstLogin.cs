using Epsilon.Core;
using Epsilon.Keys;
using Epsilon.Output;
using Epsilon.Settings;
using Epsilon.Zones;
using Microsoft.Extensions.Logging;

namespace Epsilon.Serving;

/// <summary>
/// A signer is not ready until it has reached its key store once. A wrong setting looks like an outage, and a rolling
/// upgrade would otherwise carry it to every signer. Of several stores, a token that the node has reached at an earlier
/// start may be away, as long as one store works.
/// </summary>
internal sealed class FirstLogin(CoreSettings node, SigningSettings signing, TimeProvider time, ILogger log)
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    private readonly string _note = Path.Combine(node.Folder.Root, "reached-tokens");
    private readonly Lock _writing = new();

    public async Task WaitAsync(CancellationToken stopping)
    {
        var reached = ReadNote();
        var logins = (
            from store in node.Stores
            let token = signing.Stores[store.Key] is { } uri ? KeyStores.TokenOf(uri) : null
            let isKnown = token is not null && reached.Contains(token)
            let mayBeAway = isKnown && signing.Stores.Count > 1
            select (MayBeAway: mayBeAway, Done: LogInAsync(store.Value, isKnown ? null : token, mayBeAway, stopping)))
            .ToList();
        await Task.WhenAll(logins.Where(login => !login.MayBeAway).Select(login => login.Done));
        await await Task.WhenAny(logins.Select(login => login.Done));
    }

    /// <param name="token">What to note once the store is reached, if anything.</param>
    private async Task LogInAsync(IKeyStore keys, string? token, bool mayBeAway, CancellationToken stopping)
    {
        for (var isFirst = true; ; isFirst = false)
        {
            try
            {
                using var session = await Background.OnOwnThread(keys.OpenSession, stopping);
                if (token is not null)
                    Note(token);
                return;
            }
            catch (KeyStoreException error)
            {
                if (isFirst && mayBeAway)
                    log.KeyStoreAway(error.Message);
                else if (isFirst)
                    log.WaitingForKeyStore(error.Message);
                await Task.Delay(Pause, time, stopping);
            }
        }
    }

    private string[] ReadNote()
    {
        try
        {
            return File.Exists(_note) ? File.ReadAllLines(_note) : [];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    private void Note(string token)
    {
        try
        {
            lock (_writing)
                File.AppendAllLines(_note, [token]);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The next start then waits for this token, as this one did.
        }
    }
}
