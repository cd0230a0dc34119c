namespace Epsilon.Dns;

public enum Transport
{
    Udp,
    Tcp,
}
