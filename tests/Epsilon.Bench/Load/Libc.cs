using System.Runtime.InteropServices;

namespace Epsilon.Bench;

/// <summary>What .NET's sockets lack, as 64-bit Linux has it.</summary>
internal static unsafe partial class Libc
{
    public const int SocketLevel = 1;
    public const int TimestampOption = 35;
    public const int DontWait = 0x40;
    public const short Readable = 1;

    [LibraryImport("libc", EntryPoint = "recvmsg")]
    public static partial nint Receive(int socket, MessageHeader* message, int flags);

    [LibraryImport("libc", EntryPoint = "poll")]
    public static partial int Poll(Span<PollEntry> entries, nuint count, int milliseconds);

    internal record struct PollEntry(int Socket, short Wanted, short Happened);

    internal record struct Vector(nint Start, nint Length);

    internal record struct MessageHeader(
        nint Name, int NameLength, nint Vectors, nint VectorCount, nint Control, nint ControlLength, int Flags);

    internal record struct TimestampMessage(nint Length, int Level, int Type, long Seconds, long Nanoseconds);
}
