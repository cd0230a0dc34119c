using System.Net;
using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver;

/// <summary>Follows referrals to the server that has a name (RFC 1034 5.3.3), for one client's query.</summary>
internal sealed class Iterator(
    ServerDirectory directory, Upstream upstream, ResolverSettings settings, Errand errand, TimeProvider time)
    : IReplySource
{
    /// <summary>Of the name servers of one zone that come without glue.</summary>
    private const int MostServersSought = 4;

    /// <summary>A name server's name should be no alias at all (RFC 2181 10.3).</summary>
    private const int MostAliasesOfServer = 2;

    /// <summary>Every address gets the first, and those that were silent then get the second.</summary>
    private static readonly TimeSpan Briefly = TimeSpan.FromMilliseconds(800), Patiently = TimeSpan.FromSeconds(2);

    /// <summary>The reply is narrowed as <see cref="Heard"/> says, and is no referral.</summary>
    public async Task<DnsReply> AskAsync(Name name, RecordType type)
    {
        var (heard, _) = await DescendAsync(directory.Closest(name.HomeOf(type)), name, type);
        if (type == RecordType.DS && name != Name.Root && heard.Reply.DenyingZone == name)
            (heard, _) = await DescendAsync(await FindParentAsync(name), name, type);
        return heard.Reply;
    }

    /// <summary>Each referral leads further down, so there is an end.</summary>
    private async Task<(Heard Heard, Delegation From)> DescendAsync(Delegation delegation, Name name, RecordType type)
    {
        while (true)
        {
            var heard = await AskZoneAsync(delegation, name, type);
            if (heard.Reply.Referral is not { } cut)
                return (heard, delegation);

            delegation = delegation.Child(cut, heard.Reply.Authority, heard, time.GetUtcNow());
            directory.Keep(delegation);
        }
    }

    /// <summary>RFC 3658 2.2.1.2: a server of the grandparent has answered as the child, hiding the parent.</summary>
    private async Task<Delegation> FindParentAsync(Name child)
    {
        for (var name = child.Parent; ; name = name.Parent)
        {
            var (heard, from) = await DescendAsync(directory.Closest(name), name, RecordType.NS);
            if (from.Zone == name)
                return from;
            if (heard.Reply.Answer.Any(record => record.Type == RecordType.NS))
                return from.Child(name, heard.Reply.Answer, heard, time.GetUtcNow());
        }
    }

    private async Task<Heard> AskZoneAsync(Delegation delegation, Name name, RecordType type)
    {
        var (silent, fault) = (new Queue<IPAddress>(), "None of them has an address.");
        async Task<Heard?> TryAsync(IPAddress server, TimeSpan patience)
        {
            errand.SpendQuery();
            try
            {
                var heard = Heard.From(await upstream.AskAsync(server, name, type, patience), delegation.Zone);
                errand.Heard(name, type, server, delegation);
                return heard;
            }
            catch (PeerException error)
            {
                if (patience == Briefly && error.IsSilence)
                    silent.Enqueue(server);
                fault = $"{server}: {error.Message}";
                return null;
            }
        }

        await foreach (var server in ServersAsync(delegation, name, type, why => fault = why))
        {
            if (await TryAsync(server, Briefly) is { } heard)
                return heard;
        }

        while (silent.TryDequeue(out var server))
        {
            if (await TryAsync(server, Patiently) is { } heard)
                return heard;
        }

        throw new PeerException($"No server of {delegation.Zone} gave a usable answer. {fault}");
    }

    /// <summary>
    /// In random order, but a question that is asked again goes to the servers in turn, and silent ones come last.
    /// Names are looked up only when needed.
    /// </summary>
    private async IAsyncEnumerable<IPAddress> ServersAsync(
        Delegation delegation, Name name, RecordType type, Action<string> complain)
    {
        HashSet<IPAddress> seen = [];
        List<IPAddress> last = [];
        await foreach (var addresses in AddressesAsync(delegation, complain))
        {
            foreach (var address in addresses.Shuffle().Where(seen.Add))
            {
                if (!settings.MayAsk(address))
                    complain($"{address} may not be asked; see --allow-upstream.");
                else if (upstream.WasSilent(address) || errand.WhenHeard(name, type, address) > 0)
                    last.Add(address);
                else
                    yield return address;
            }
        }

        foreach (var address in last.OrderBy(upstream.WasSilent).ThenBy(other => errand.WhenHeard(name, type, other)))
            yield return address;
    }

    private async IAsyncEnumerable<IReadOnlyList<IPAddress>> AddressesAsync(
        Delegation delegation, Action<string> complain)
    {
        yield return delegation.Addresses;

        var glueless = delegation.Glueless.Shuffle()
            .OrderBy(server => directory.AddressesOf(server, RecordType.A) is not { Count: > 0 })
            .Take(MostServersSought).ToList();
        foreach (var type in (RecordType[])[RecordType.A, RecordType.AAAA])
        {
            foreach (var server in glueless)
                yield return directory.AddressesOf(server, type) ?? await SeekAsync(server, type, complain);
        }
    }

    private async Task<IReadOnlyList<IPAddress>> SeekAsync(Name server, RecordType type, Action<string> complain)
    {
        if (!errand.Seeking.Add(server))
        {
            complain($"The address of {server} is needed to find itself. Its delegation lacks glue.");
            return [];
        }

        try
        {
            errand.SpendAddressLookup();
            var reply = await AskAsync(server, type);
            var ttl = Lifetimes.Of(reply);
            for (var aliases = 0; aliases < MostAliasesOfServer; aliases++)
            {
                if (Hop.From(reply.Answer, reply.Name, type)?.Target is { } target)
                    ttl = Math.Min(ttl, Lifetimes.Of(reply = await AskAsync(target, type)));
            }

            return directory.KeepAddresses(server, reply, ttl);
        }
        catch (PeerException error) when (!errand.IsSpent)
        {
            complain(error.Message);
            return [];
        }
        finally
        {
            errand.Seeking.Remove(server);
        }
    }
}
