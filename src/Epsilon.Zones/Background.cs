using System.Runtime.InteropServices;

namespace Epsilon.Zones;

/// <summary>Long work that nobody waits for.</summary>
public static class Background
{
    private const int Niceness = 10;

    /// <summary>Runs it on a thread of its own, which gives way to queries and changes.</summary>
    /// <remarks>A thread hands its niceness on to those that it starts, so continuations run on another.</remarks>
    public static Task<T> Run<T>(Func<T> work) => OnOwnThread(() => OnOwnThread(() =>
    {
        // On Linux this is about the calling thread alone. If it is refused, the work only gives way less.
        if (OperatingSystem.IsLinux())
            _ = SetPriority(0, 0, Niceness);
        return work();
    }).GetAwaiter().GetResult());

    /// <inheritdoc cref="Run{T}"/>
    public static Task Run(Action work) => Run(() =>
    {
        work();
        return true;
    });

    private static Task<T> OnOwnThread<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    [DllImport("libc", EntryPoint = "setpriority")]
    private static extern int SetPriority(int which, uint who, int niceness);
}
