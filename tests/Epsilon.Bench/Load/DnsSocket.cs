using System.Net;
using System.Net.Sockets;

namespace Epsilon.Bench;

/// <summary>UDP to a server on loopback. The kernel notes when a response arrives, however late it is read.</summary>
internal sealed class DnsSocket : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
    private readonly byte[] _buffer = new byte[4096];

    public DnsSocket(int port)
    {
        _socket.ReceiveBufferSize = 4 << 20;
        _socket.SetRawSocketOption(Libc.SocketLevel, Libc.TimestampOption, BitConverter.GetBytes(1));
        _socket.Connect(IPAddress.Loopback, port);
    }

    public void Send(ReadOnlySpan<byte> query) => _socket.Send(query);

    /// <summary>It never waits. The response lasts until the next call.</summary>
    public unsafe bool TryReceive(out ReadOnlySpan<byte> response, out DateTime arrival)
    {
        fixed (byte* start = _buffer)
        {
            var (vector, stamp) = (new Libc.Vector((nint)start, _buffer.Length), default(Libc.TimestampMessage));
            var header = new Libc.MessageHeader(
                0, 0, (nint)(&vector), 1, (nint)(&stamp), sizeof(Libc.TimestampMessage), 0);
            var length = (int)Libc.Receive((int)_socket.Handle, &header, Libc.DontWait);
            if (length >= 0 && stamp.Type != Libc.TimestampOption)
                throw new BenchException("The kernel gave no time of arrival.");
            response = _buffer.AsSpan(0, Math.Max(length, 0));
            arrival = DateTime.UnixEpoch.AddTicks(
                (stamp.Seconds * TimeSpan.TicksPerSecond) + (stamp.Nanoseconds / TimeSpan.NanosecondsPerTick));
            return length >= 0;
        }
    }

    public void Dispose() => _socket.Dispose();
}
