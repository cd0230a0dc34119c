using System.Net;
using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver;

/// <summary>Which servers have which zone, and where they are. None of it is validated, or used to answer.</summary>
internal sealed class ServerDirectory(IReadOnlyList<IPAddress> roots, long capacity, TimeProvider time)
{
    private readonly Delegation _root = new(Name.Root, [], [], DateTimeOffset.MaxValue) { Addresses = roots };
    private readonly ExpiringCache<Name, Delegation> _delegations = new(capacity * 3 / 4);
    private readonly ExpiringCache<(Name, RecordType), IReadOnlyList<IPAddress>> _addresses = new(capacity / 4);

    public Delegation Closest(Name name)
    {
        for (var now = time.GetUtcNow(); name != Name.Root; name = name.Parent)
        {
            if (_delegations.Find(name, now) is { } delegation)
                return delegation;
        }

        return _root;
    }

    /// <summary>So that the parent is asked again.</summary>
    public void ForgetClosest(Name name) => _delegations.Remove(Closest(name).Zone);

    public void Keep(Delegation delegation) => _delegations.Keep(
        delegation.Zone,
        delegation,
        delegation.Expires,
        2 * Lifetimes.WeightOf([.. delegation.Authority, .. delegation.Glue]));

    public IReadOnlyList<IPAddress>? AddressesOf(Name server, RecordType type) =>
        _addresses.Find((server, type), time.GetUtcNow());

    public IReadOnlyList<IPAddress> KeepAddresses(Name server, DnsReply reply, uint ttl)
    {
        List<IPAddress> addresses =
            [.. reply.Answer.Where(record => record.Type == reply.Type).Select(Delegation.AddressOf)];
        var expires = time.GetUtcNow().AddSeconds(ttl);
        _addresses.Keep((server, reply.Type), addresses, expires, Lifetimes.WeightOf(reply.Answer));
        return addresses;
    }
}
