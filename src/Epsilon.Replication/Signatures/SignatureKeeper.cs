using Epsilon.Answering;
using Epsilon.Zones;

namespace Epsilon.Replication;

/// <summary>
/// On a thread of its own, restores a process's lasting signatures. Then it saves the new ones and lets go of the
/// lapsed ones every second, until it is disposed.
/// </summary>
internal sealed class SignatureKeeper : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    /// <summary>A disk that hangs must not keep the process from ending.</summary>
    private static readonly TimeSpan LastSave = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource _stopping = new();
    private readonly SignatureFiles _files;
    private readonly Task _running;

    public SignatureKeeper(string folder, LastingSignatures cache, Action<string> warn, TimeProvider time)
    {
        (Cache, _files) = (cache, new SignatureFiles(folder, cache, warn, time));
        var restored = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Restored = restored.Task;
        _running = Background.OnOwnThread(() =>
        {
            _files.Restore(_stopping.Token);
            restored.SetResult();
            while (!_stopping.Token.WaitHandle.WaitOne(Interval))
            {
                cache.Trim(time.GetUtcNow());
                _files.Save();
            }

            _files.Save();
        });
    }

    public LastingSignatures Cache { get; }

    /// <summary>Ends when the cache has what the files hold.</summary>
    public Task Restored { get; }

    /// <inheritdoc cref="SignatureFiles.UnsavedOctets"/>
    public long UnsavedOctets => _files.UnsavedOctets;

    public void Dispose()
    {
        _stopping.Cancel();
        if (Task.WaitAny([_running], LastSave) >= 0)
            _stopping.Dispose();
    }
}
