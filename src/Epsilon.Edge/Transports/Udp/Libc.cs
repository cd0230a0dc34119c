using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Epsilon.Edge.Transports.Udp;

/// <summary>
/// The calls that .NET lacks, as 64-bit Linux lays them out. Each holds the socket's handle while it runs, and throws
/// <see cref="ObjectDisposedException"/> once it is closed, so none can reach a descriptor that was used again.
/// </summary>
internal static unsafe partial class Libc
{
    public const int SolIp = 0, IpPktInfo = 8, IpMtuDiscover = 10;
    public const int SolIpv6 = 41, Ipv6MtuDiscover = 23, Ipv6RecvPktInfo = 49;
    public const int SolSocket = 1, SoReusePort = 15;
    public const int PmtuDiscOmit = 5;
    public const int MsgTrunc = 0x20, MsgDontWait = 0x40, MsgNoSignal = 0x4000, MsgWaitForOne = 0x10000;
    public const int EIntr = 4, EAgain = 11, ENoMem = 12, ENoBufs = 105;

    [LibraryImport("libc", EntryPoint = "recvmmsg", SetLastError = true)]
    public static partial int Receive(SafeSocketHandle socket, Message* messages, int count, int flags, void* timeout);

    [LibraryImport("libc", EntryPoint = "sendmmsg", SetLastError = true)]
    private static partial int Send(SafeSocketHandle socket, Message* messages, int count, int flags);

    /// <summary>Sends without waiting. A message that the kernel refuses is lost, and the rest go on.</summary>
    public static void SendAll(SafeSocketHandle socket, Message* messages, int count)
    {
        try
        {
            for (var next = 0; next < count;)
            {
                var sent = Send(socket, messages + next, count - next, MsgDontWait | MsgNoSignal);
                if (sent > 0)
                    next += sent;
                else if (Marshal.GetLastPInvokeError() != EIntr)
                    next++;
            }
        }
        catch (ObjectDisposedException)
        {
            // The server has stopped since the queries came.
        }
    }

    /// <summary>struct iovec.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Vector
    {
        public byte* Start;
        public nint Length;
    }

    /// <summary>struct mmsghdr, with its struct msghdr written out.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 64)]
    public struct Message
    {
        [FieldOffset(0)] public byte* Name;
        [FieldOffset(8)] public int NameLength;
        [FieldOffset(16)] public Vector* Vectors;
        [FieldOffset(24)] public nint VectorCount;
        [FieldOffset(32)] public byte* Control;
        [FieldOffset(40)] public nint ControlLength;
        [FieldOffset(48)] public int Flags;
        [FieldOffset(56)] public int Length;
    }
}
