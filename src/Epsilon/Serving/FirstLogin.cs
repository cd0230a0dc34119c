using Epsilon.Keys;
using Epsilon.Output;
using Epsilon.Zones;
using Microsoft.Extensions.Logging;

namespace Epsilon.Serving;

/// <summary>
/// A signer is not ready until it has reached its key store once. A wrong setting looks like an outage, and a rolling
/// upgrade would otherwise carry it to every signer.
/// </summary>
internal static class FirstLogin
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    public static async Task WaitAsync(IKeyStore keys, TimeProvider time, ILogger log, CancellationToken stopping)
    {
        for (var isFirst = true; ; isFirst = false)
        {
            try
            {
                using var session = await Background.OnOwnThread(keys.OpenSession, stopping);
                return;
            }
            catch (KeyStoreException error)
            {
                if (isFirst)
                    log.WaitingForKeyStore(error.Message);
                await Task.Delay(Pause, time, stopping);
            }
        }
    }
}
