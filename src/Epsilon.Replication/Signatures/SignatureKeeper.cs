using Epsilon.Answering;
using Epsilon.Zones;

namespace Epsilon.Replication;

/// <summary>
/// On a thread of its own, restores a process's lasting signatures. Then it verifies and saves the new ones and lets
/// go of the lapsed ones every second, until it is disposed.
/// </summary>
internal sealed class SignatureKeeper : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    /// <summary>How long a round may verify, so that this takes at most a fifth of a core.</summary>
    private static readonly TimeSpan Verifying = Interval / 4;

    /// <summary>A disk that hangs must not keep the process from ending.</summary>
    private static readonly TimeSpan LastSave = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource _stopping = new();
    private readonly SignatureFiles _files;
    private readonly CacheVerifier _verifier;
    private readonly Task _running;
    private volatile ZoneCatalog? _catalog;

    public SignatureKeeper(string folder, LastingSignatures cache, Action<string> warn, TimeProvider time)
    {
        (Cache, _files) = (cache, new SignatureFiles(folder, cache, warn, time));
        _verifier = new CacheVerifier(cache, origin => _catalog?[origin]?.Keys, warn, time);
        var faults = new LogThrottle(time);
        var restored = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Restored = restored.Task;
        _running = Background.OnOwnThread(() =>
        {
            Guard(() => _files.Restore(_stopping.Token));
            restored.SetResult();
            while (!_stopping.Token.WaitHandle.WaitOne(Interval))
            {
                Guard(() => cache.Trim(time.GetUtcNow()));
                VerifyAndSave();
            }

            VerifyAndSave();
        });

        void VerifyAndSave()
        {
            Guard(() => _verifier.VerifyFor(Verifying));
            Guard(_files.Save);
        }

        // Nobody awaits this thread, so a fault would end it unseen.
        void Guard(Action step)
        {
            try
            {
                step();
            }
            catch (Exception fault) when (fault is not OutOfMemoryException)
            {
                faults.Write($"A fault in Epsilon interrupted the upkeep of the signature cache: {fault}", warn);
            }
        }
    }

    public LastingSignatures Cache { get; }

    /// <summary>Ends when the cache has what the files hold.</summary>
    public Task Restored { get; }

    /// <inheritdoc cref="SignatureFiles.UnsavedOctets"/>
    public long UnsavedOctets => _files.UnsavedOctets;

    /// <summary>An edge calls it before it answers, since it may get signatures that nobody has verified.</summary>
    public void VerifyAgainst(ZoneCatalog catalog) => _catalog = catalog;

    public void Dispose()
    {
        _stopping.Cancel();
        if (Task.WaitAny([_running], LastSave) >= 0)
            _stopping.Dispose();
    }
}
