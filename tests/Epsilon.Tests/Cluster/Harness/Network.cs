using System.Diagnostics;
using System.Net;

namespace Epsilon.Tests.Cluster;

/// <summary>
/// A network namespace for each host, joined by a bridge in one more. The test's own namespace gets one interface on
/// that bridge and no rules. The hosts have no route to anywhere else.
/// </summary>
internal sealed class Network : IDisposable
{
    private readonly string _name = $"eps{Random.Shared.Next(0x100000, 0xFFFFFF):x}";

    /// <summary>From the range for benchmarks (RFC 2544).</summary>
    private readonly string _prefix = $"198.18.{Random.Shared.Next(256)}";

    /// <summary>Deletes the namespaces when its input ends, and so also if the test is killed.</summary>
    private readonly Process _janitor = Process.Start(new ProcessStartInfo(
        "sh", ["-c", "trap '' HUP INT TERM; for name in $(cat); do ip netns delete $name; done"])
    {
        RedirectStandardInput = true,
    })!;

    public IPAddress Own => AddressOf(254);

    private string Hub => $"{_name}-hub";

    /// <summary>Makes the hosts, which are numbered from 1.</summary>
    public void Build(int hosts)
    {
        AddNamespace(Hub);
        Ip($"-n {Hub} link add hub up type bridge");
        Plug("", _name, Own);
        foreach (var host in Enumerable.Range(1, hosts).Select(AddressOf))
            Add(host);
    }

    public void Add(IPAddress host)
    {
        AddNamespace(NameOf(host));
        Ip($"-n {NameOf(host)} link set lo up");
        Plug($"-n {NameOf(host)}", DeviceOf(host), host);
    }

    /// <summary>Nothing answers at that address any more, not even with a refusal.</summary>
    public void Unplug(IPAddress host) => Ip($"-n {Hub} link delete {DeviceOf(host)}");

    public IPAddress AddressOf(int host) => IPAddress.Parse($"{_prefix}.{host}");

    /// <summary>The words that run a program on a host.</summary>
    public string[] On(IPAddress host) => ["ip", "netns", "exec", NameOf(host)];

    /// <summary>Drops every packet between the host and these addresses, without a word to either side.</summary>
    public void Cut(IPAddress host, IEnumerable<IPAddress> from) => Nft(host, $$"""
        table ip cut {
            set others { type ipv4_addr; elements = { {{string.Join(", ", from)}} }; }
            chain arriving { type filter hook input priority 0; ip saddr @others drop; }
            chain leaving { type filter hook output priority 0; ip daddr @others drop; }
        }
        """);

    public void Heal(IPAddress host) => Nft(host, "delete table ip cut");

    public void Nft(IPAddress host, string rules) =>
        new Tool("ip") { Input = rules + "\n" }.Execute([.. On(host)[1..], "nft", "-f", "-"]).Succeeded();

    public void Dispose()
    {
        _janitor.StandardInput.Close();
        _janitor.WaitForExit();
        _janitor.Dispose();
    }

    private static void Ip(string words) =>
        Tool.Run("ip", words.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Succeeded();

    private static string DeviceOf(IPAddress host) => $"host{host.GetAddressBytes()[^1]}";

    private string NameOf(IPAddress host) => $"{_name}-{host.GetAddressBytes()[^1]}";

    private void AddNamespace(string name)
    {
        Ip($"netns add {name}");
        _janitor.StandardInput.WriteLine(name);
    }

    private void Plug(string where, string device, IPAddress address)
    {
        Ip($"{where} link add {device} up type veth peer name {device} netns {Hub}");
        Ip($"-n {Hub} link set {device} master hub up");
        Ip($"{where} address add {address}/24 dev {device}");
    }
}

/// <summary>A test that needs a <see cref="Network"/>.</summary>
internal sealed class NetworkFactAttribute : FactAttribute
{
    public NetworkFactAttribute() =>
        Skip = Environment.IsPrivilegedProcess ? null : "Only root may make network namespaces.";
}
