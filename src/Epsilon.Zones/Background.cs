using System.Runtime.InteropServices;

namespace Epsilon.Zones;

/// <summary>Work that blocks, and so is kept off the thread pool, which actors and heartbeats need.</summary>
public static class Background
{
    /// <summary>
    /// Since Linux 6.12 a thread that wakes takes the core at once from one that asked for longer turns than its own.
    /// </summary>
    private static readonly SchedulingAttributes GivingWay = new(Niceness: 10, TurnInNanoseconds: 5_000_000);

    /// <summary>For long work that nobody waits for. Its thread gives way to queries and changes.</summary>
    /// <remarks>A thread hands its niceness on to those that it starts, so continuations run on another.</remarks>
    public static Task<T> Run<T>(Func<T> work) => OnOwnThread(() => OnOwnThread(() =>
    {
        GiveWay();
        return work();
    }).GetAwaiter().GetResult());

    /// <inheritdoc cref="Run{T}"/>
    public static Task Run(Action work) => Run(() =>
    {
        work();
        return true;
    });

    /// <summary>For work that somebody waits for.</summary>
    /// <param name="cancellation">Only keeps it from starting.</param>
    public static Task<T> OnOwnThread<T>(Func<T> work, CancellationToken cancellation = default) =>
        Task.Factory.StartNew(work, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <inheritdoc cref="OnOwnThread{T}"/>
    public static Task OnOwnThread(Action work, CancellationToken cancellation = default) =>
        Task.Factory.StartNew(work, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>It is about the calling thread alone. If it is refused, the work only gives way less.</summary>
    private static void GiveWay()
    {
        var setAttributes = RuntimeInformation.ProcessArchitecture switch
        {
            Architecture.X64 => 314,
            Architecture.Arm64 => 274,
            _ => 0,
        };
        if (OperatingSystem.IsLinux() && setAttributes != 0)
            _ = SystemCall(setAttributes, thread: 0, GivingWay, flags: 0);
    }

    [DllImport("libc", EntryPoint = "syscall")]
    private static extern nint SystemCall(nint number, nint thread, in SchedulingAttributes attributes, nint flags);

    /// <summary>From sched_setattr(2), for which the C library has no function.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 48)]
    private readonly record struct SchedulingAttributes(
        [field: FieldOffset(16)] int Niceness,
        [field: FieldOffset(24)] ulong TurnInNanoseconds,
        [field: FieldOffset(0)] uint Size = 48);
}
