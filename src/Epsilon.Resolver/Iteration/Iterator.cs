using System.Net;
using Epsilon.Dns;
using Epsilon.Dnssec.Validation;

namespace Epsilon.Resolver;

/// <summary>Follows referrals to the server that has a name (RFC 1034 5.3.3), for one client's query.</summary>
internal sealed class Iterator(
    ServerDirectory directory, Upstream upstream, ResolverSettings settings, ResolutionBudget budget, TimeProvider time)
    : IReplySource
{
    /// <summary>Of the name servers of one zone that come without glue.</summary>
    private const int MostServersSought = 4;

    /// <summary>A name server's name should be no alias at all (RFC 2181 10.3).</summary>
    private const int MostAliasesOfServer = 2;

    /// <summary>Every address gets the first, and those that were silent then get the second.</summary>
    private static readonly TimeSpan Briefly = TimeSpan.FromMilliseconds(800), Patiently = TimeSpan.FromSeconds(2);

    /// <summary>The reply is narrowed as <see cref="InBailiwickReply"/> says, and is no referral.</summary>
    public async Task<DnsReply> AskAsync(Name name, RecordType type)
    {
        var (answer, _) = await DescendAsync(directory.Closest(name.HomeOf(type)), name, type);
        if (type == RecordType.DS && name != Name.Root && answer.Reply.DenyingZone == name)
            (answer, _) = await DescendAsync(await FindParentAsync(name), name, type);
        return answer.Reply;
    }

    /// <summary>Each referral leads further down, so there is an end.</summary>
    private async Task<(InBailiwickReply Answer, Delegation From)> DescendAsync(
        Delegation delegation, Name name, RecordType type)
    {
        while (true)
        {
            var answer = await AskZoneAsync(delegation, name, type);
            if (answer.Reply.Referral is not { } cut)
                return (answer, delegation);

            delegation = delegation.Child(cut, answer.Reply.Authority, answer, time.GetUtcNow());
            directory.Keep(delegation);
        }
    }

    /// <summary>RFC 3658 2.2.1.2: a server of the grandparent has answered as the child, hiding the parent.</summary>
    private async Task<Delegation> FindParentAsync(Name child)
    {
        for (var name = child.Parent; ; name = name.Parent)
        {
            var (answer, from) = await DescendAsync(directory.Closest(name), name, RecordType.NS);
            if (from.Zone == name)
                return from;
            if (answer.Reply.Answer.Any(record => record.Type == RecordType.NS))
                return from.Child(name, answer.Reply.Answer, answer, time.GetUtcNow());
        }
    }

    private async Task<InBailiwickReply> AskZoneAsync(Delegation delegation, Name name, RecordType type)
    {
        var (silent, fault) = (new Queue<IPAddress>(), "None of them has an address.");
        async Task<InBailiwickReply?> TryAsync(IPAddress server, TimeSpan timeout)
        {
            budget.SpendQuery();
            try
            {
                var answer =
                    InBailiwickReply.From(await upstream.AskAsync(server, name, type, timeout), delegation.Zone);
                budget.NoteAnswer(name, type, server, delegation);
                return answer;
            }
            catch (PeerException error)
            {
                if (timeout == Briefly && error.IsSilence)
                    silent.Enqueue(server);
                fault = $"{server}: {error.Message}";
                return null;
            }
        }

        await foreach (var server in ServersAsync(delegation, name, type, why => fault = why))
        {
            if (await TryAsync(server, Briefly) is { } answer)
                return answer;
        }

        while (silent.TryDequeue(out var server))
        {
            if (await TryAsync(server, Patiently) is { } answer)
                return answer;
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
                else if (upstream.WasSilent(address) || budget.WhenHeard(name, type, address) > 0)
                    last.Add(address);
                else
                    yield return address;
            }
        }

        foreach (var address in last.OrderBy(upstream.WasSilent).ThenBy(other => budget.WhenHeard(name, type, other)))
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
        if (!budget.Seeking.Add(server))
        {
            complain($"The address of {server} is needed to find itself. Its delegation lacks glue.");
            return [];
        }

        try
        {
            budget.SpendAddressLookup();
            var reply = await AskAsync(server, type);
            var ttl = Lifetimes.Of(reply);
            for (var aliases = 0; aliases < MostAliasesOfServer; aliases++)
            {
                if (Hop.From(reply.Answer, reply.Name, type)?.Target is { } target)
                    ttl = Math.Min(ttl, Lifetimes.Of(reply = await AskAsync(target, type)));
            }

            return directory.KeepAddresses(server, reply, ttl);
        }
        catch (PeerException error) when (!budget.IsSpent)
        {
            complain(error.Message);
            return [];
        }
        finally
        {
            budget.Seeking.Remove(server);
        }
    }
}
