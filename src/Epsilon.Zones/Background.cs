using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Epsilon.Zones;

/// <summary>Work that blocks, and so is kept off the thread pool, which actors and heartbeats need.</summary>
public static class Background
{
    /// <summary>How many names a walk passes between two looks at the clock.</summary>
    private const int StepsPerLook = 64;

    /// <summary>The shortest that Linux grants.</summary>
    private static readonly TimeSpan Slice = TimeSpan.FromMicroseconds(100);

    /// <summary>
    /// Since Linux 6.12 a yield can cost a thread the rest of its slice, so with a longer one it would starve on a busy
    /// core. So would a thread under SCHED_IDLE, which also cannot leave that class without a privilege.
    /// </summary>
    private static readonly SchedulingAttributes GivingWay = new(Niceness: 10, (ulong)Slice.TotalNanoseconds);

    /// <summary>Zero on a thread that does not give way.</summary>
    [ThreadStatic]
    private static long _sliceBegan;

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

    /// <summary>
    /// Lets a waiting thread have the core, if this is a thread of <see cref="Run{T}"/> and its slice is over. A low
    /// priority is not enough: the kernel takes the core back only at its next tick, often 4 ms later.
    /// </summary>
    /// <param name="steps">How many a walk has taken, for a caller whose steps are cheaper than the clock.</param>
    internal static void Yield(long steps = 0)
    {
        if (steps % StepsPerLook != 0 || _sliceBegan == 0 || Stopwatch.GetElapsedTime(_sliceBegan) < Slice)
            return;
        Thread.Yield();
        _sliceBegan = Stopwatch.GetTimestamp();
    }

    /// <summary>It is about the calling thread alone. If it is refused, the work only gives way less.</summary>
    private static void GiveWay()
    {
        _sliceBegan = Stopwatch.GetTimestamp();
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
        [field: FieldOffset(24)] ulong SliceInNanoseconds,
        [field: FieldOffset(0)] uint Size = 48);
}
