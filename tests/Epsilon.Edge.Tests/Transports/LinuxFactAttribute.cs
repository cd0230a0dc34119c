using System.Net.Sockets;
using Epsilon.Edge.Transports.Udp;

namespace Epsilon.Edge.Tests.Transports;

/// <summary>A test of what only Linux on x64 and arm64 does.</summary>
internal sealed class LinuxFactAttribute : FactAttribute
{
    public LinuxFactAttribute(bool rawSockets = false)
    {
        if (!BatchedExchange.IsSupported)
            Skip = "Needs Linux on x64 or arm64.";
        else if (rawSockets && !MayOpenRawSockets())
            Skip = "Needs CAP_NET_RAW.";
    }

    private static bool MayOpenRawSockets()
    {
        try
        {
            new Socket(AddressFamily.InterNetwork, SocketType.Raw, ProtocolType.Udp).Dispose();
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
