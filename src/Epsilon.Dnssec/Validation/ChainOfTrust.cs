using Epsilon.Dns;

namespace Epsilon.Dnssec.Validation;

/// <summary>Walks from a trust anchor down to a name, asking at each label whether a zone begins there.</summary>
internal sealed class ChainOfTrust(
    TrustAnchors anchors,
    IReplySource source,
    TrustCache cache,
    Authenticator authenticator,
    Effort effort,
    Action<string> explain)
{
    private const uint LongestTtl = 86_400;

    /// <summary>The zone that must have signed what a name holds, or why none need have.</summary>
    /// <param name="signers">
    /// Those that the signatures name. They only shorten the walk: the zone is the one that the chain leads to.
    /// </param>
    public async Task<Trust> ToAsync(Name name, IEnumerable<Name> signers)
    {
        if (anchors.Closest(name) is not { } anchor)
        {
            var verdict = new Verdict(Security.Indeterminate, $"There is no trust anchor at or above {name}");
            return new Trust(Name.Root, [], verdict, authenticator.Now);
        }

        var goal = signers.Where(signer => name.IsAtOrBelow(signer) && signer.IsAtOrBelow(anchor))
            .DefaultIfEmpty(name).MaxBy(signer => signer.Labels);
        var (reached, trust) = Known(goal, anchor);
        trust ??= Keep(anchor, await EnterAsync(anchors.At(anchor), LongestTtl));
        while (trust.Unsigned is null && reached != goal)
        {
            reached = goal.NextCloser(reached);
            trust = Keep(reached, await DescendAsync(trust, reached));
        }

        return trust;
    }

    private (Name Reached, Trust? Trust) Known(Name name, Name anchor)
    {
        Trust? trust;
        while ((trust = cache.Find(name, authenticator.Now)) is null && name != anchor)
            name = name.Parent;
        return (name, trust);
    }

    private Trust Keep(Name name, Trust trust)
    {
        cache.Keep(name, trust);
        return trust;
    }

    private async Task<Trust> DescendAsync(Trust parent, Name name)
    {
        effort.ChainSteps.Spend(name);
        var reply = await AskAsync(name, RecordType.DS);
        if (reply.DenyingZone == name)
            throw Denial.AnsweredByChild(name);

        var cut = Cut.Read(name, reply, new SignedEvidence(parent, reply, authenticator, effort, explain));
        var expires = After(cut.Ttl);
        return cut.Signed is { } entryPoints ? await EnterAsync(entryPoints, cut.Ttl)
            : cut.Unsigned is { } verdict ? new Trust(name, [], verdict, expires)
            : parent with { Expires = expires < parent.Expires ? expires : parent.Expires };
    }

    /// <summary>RFC 4035 5 and 5.2: a key that is vouched for has signed the zone's keys.</summary>
    private async Task<Trust> EnterAsync(EntryPoints entryPoints, uint ttl)
    {
        var zone = entryPoints.Zone;
        if (entryPoints.AreUnusable)
            return new Trust(zone, [], entryPoints.Unsupported, After(ttl));

        var set = await KeysOfAsync(entryPoints);
        var keys = set.Records.Where(record => new Dnskey(record.Data.Span).IsZoneKey)
            .Select(record => new PublishedKey(new Dnskey(record.Data.Span))).Where(key => !key.IsRevoked).ToList();
        var named = entryPoints.Among(keys);
        if (named.Count > 0 && entryPoints.AreAllPrivate && !named.Exists(CanValidate))
            return new Trust(zone, [], entryPoints.Unsupported, After(ttl));

        named = named.FindAll(CanValidate);
        if (named.Count == 0)
        {
            throw ValidationException.Bogus(
                $"No key of {zone} matches {entryPoints.Title}, which names key {entryPoints.Tags}. The zone has "
                + $"{TagsOf(keys)}. Mend the one or the other.",
                ExtendedError.DnskeyMissing);
        }

        explain($"{zone} has {TagsOf(keys)}, and {entryPoints.Title} names {TagsOf(named)}.");
        var authentic = authenticator.CheckExact(set, zone, named);
        return new Trust(zone, keys.FindAll(CanValidate), null, After(Math.Min(ttl, authentic.Ttl)));
    }

    private async Task<SignedSet> KeysOfAsync(EntryPoints entryPoints)
    {
        var zone = entryPoints.Zone;
        var reply = await AskAsync(zone, RecordType.DNSKEY);
        return SignedSet.Group(reply.Answer).Find(set => set.Type == RecordType.DNSKEY && set.Owner == zone)
            ?? throw (reply.Referral is not null
                ? ValidationException.Indeterminate($"The server does not have the keys of {zone} Ask a resolver.")
                : ValidationException.Bogus(
                    $"{zone} has no DNSKEY records, though {entryPoints.Title} says that it is signed.",
                    ExtendedError.DnskeyMissing));
    }

    private async Task<DnsReply> AskAsync(Name name, RecordType type)
    {
        try
        {
            var reply = await source.AskAsync(name, type);
            return reply.IsAnswer ? reply : throw new PeerException($"The server answered {reply.Rcode.ToText()}.");
        }
        catch (PeerException error)
        {
            throw ValidationException.Indeterminate(
                $"The chain of trust needs {name} {type}, which could not be had. {error.Message}");
        }
    }

    private DateTimeOffset After(uint ttl) => authenticator.Now.AddSeconds(Math.Min(ttl, LongestTtl));

    private static bool CanValidate(PublishedKey key) => EntryPoints.CanValidate(key.Algorithm);

    private static string TagsOf(List<PublishedKey> keys) => keys.Count switch
    {
        0 => "no zone key",
        1 => $"key {keys[0].Tag}",
        <= 8 => $"keys {string.Join(", ", keys.Select(key => key.Tag))}",
        _ => $"{keys.Count} keys",
    };
}
