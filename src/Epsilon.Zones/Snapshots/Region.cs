using System.IO.MemoryMappedFiles;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace Epsilon.Zones;

/// <summary>The octets of a snapshot, on the heap or in a mapped file, addressed by checked 64-bit offsets.</summary>
/// <remarks>
/// Memory is released when the region is collected, which is what lets readers go without a lock or a count.
/// A span does not keep the region alive: whoever reads one holds on to the version that it came from.
/// </remarks>
internal sealed unsafe class Region : IDisposable
{
    /// <summary>The most that is read from one offset without <see cref="Admit"/>: an RRset.</summary>
    private const int Reach = RRset.HeaderLength + ushort.MaxValue;

    /// <summary>A multiple of every page size.</summary>
    private const int EvictionUnit = 64 << 10;

    /// <summary>What the kernel unmaps in about a tenth of a millisecond.</summary>
    private const int LongestEviction = 4 << 20;

    private const int DontNeed = 4;

    private readonly byte* _start;
    private readonly object _owner;

    private Region(nint start, long length, object owner)
    {
        _start = (byte*)start;
        Length = length;
        _owner = owner;
    }

    public long Length { get; private set; }

    /// <summary>Set while some of the region has yet to be checked.</summary>
    public BlockGuard? Guard { get; set; }

    public static Region Allocate(int length)
    {
        var array = GC.AllocateArray<byte>(length, pinned: true);
        return new Region(Marshal.UnsafeAddrOfPinnedArrayElement(array, 0), length, array);
    }

    public static Region Map(FileStream file)
    {
        var access = file.CanWrite ? MemoryMappedFileAccess.ReadWrite : MemoryMappedFileAccess.Read;
        using var mapping = MemoryMappedFile.CreateFromFile(file, null, 0, access, HandleInheritability.None, true);
        var view = mapping.CreateViewAccessor(0, 0, access);
        return new Region(view.SafeMemoryMappedViewHandle.DangerousGetHandle(), file.Length, view);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> Slice(long offset, int length)
    {
        Admit(offset, length);
        return Unguarded(offset, length);
    }

    /// <summary>All from <paramref name="offset"/> on, or as much of it as a span holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> From(long offset)
    {
        Admit(offset, Reach);
        return Rest(offset);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> Unguarded(long offset, int length) => Rest(offset)[..length];

    /// <inheritdoc cref="BlockGuard.Admit"/>
    public void Admit(long offset, long length) => Guard?.Admit(offset, length);

    /// <summary>Has the processor fetch cache lines. It reads nothing, so any offset will do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(long offset, int lines = 1)
    {
        for (var line = 0; Sse.IsSupported && line < lines; line++)
            Sse.Prefetch0(_start + offset + (line * 64));
    }

    /// <summary>Takes pages of a mapped file out of this process. They come back when they are next read.</summary>
    public void Evict(long offset, long length)
    {
        var canEvict = OperatingSystem.IsLinux() && _owner is MemoryMappedViewAccessor;
        var end = canEvict ? Math.Min(offset + length, Length) : 0;
        for (var start = offset / EvictionUnit * EvictionUnit; start < end; start += LongestEviction)
        {
            _ = Advise(_start + start, (nuint)Math.Min(end - start, LongestEviction), DontNeed);
            Background.Yield();
        }

        GC.KeepAlive(this);
    }

    /// <summary>
    /// Unmaps at once, without waiting for the disk. Only for a region that no other thread has seen.
    /// </summary>
    public void Dispose()
    {
        Length = 0;
        (_owner as MemoryMappedViewAccessor)?.SafeMemoryMappedViewHandle.Dispose();
    }

    [DllImport("libc", EntryPoint = "madvise")]
    private static extern int Advise(byte* start, nuint length, int advice);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> Rest(long offset)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((ulong)offset, (ulong)Length);
        return new Span<byte>(_start + offset, (int)Math.Min(Length - offset, int.MaxValue));
    }
}
