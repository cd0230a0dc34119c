using System.IO.MemoryMappedFiles;
using System.Runtime.InteropServices;

namespace Epsilon.Zones;

/// <summary>The octets of a snapshot, on the heap or in a mapped file, addressed by checked 64-bit offsets.</summary>
/// <remarks>
/// Memory is released when the region is collected, which is what lets readers go without a lock or a count.
/// A span does not keep the region alive: whoever reads one holds on to the version that it came from.
/// </remarks>
internal sealed unsafe class Region : IDisposable
{
    private readonly byte* _start;
    private readonly object _owner;

    private Region(nint start, long length, object owner)
    {
        _start = (byte*)start;
        Length = length;
        _owner = owner;
    }

    public long Length { get; private set; }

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

    public Span<byte> Slice(long offset, int length) => From(offset)[..length];

    /// <summary>All from <paramref name="offset"/> on, or as much of it as a span holds.</summary>
    public Span<byte> From(long offset)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((ulong)offset, (ulong)Length);
        return new Span<byte>(_start + offset, (int)Math.Min(Length - offset, int.MaxValue));
    }

    /// <summary>
    /// Unmaps at once, without waiting for the disk. Only for a region that no other thread has seen.
    /// </summary>
    public void Dispose()
    {
        Length = 0;
        (_owner as MemoryMappedViewAccessor)?.SafeMemoryMappedViewHandle.Dispose();
    }
}
