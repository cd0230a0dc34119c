using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Dnssec.Validation;
using Epsilon.Replication;

namespace Epsilon.Edge.Canary;

/// <summary>How a round ended, and unless all is well, at which question and why.</summary>
internal sealed record Outcome(CanaryState State, CanaryQuestion? Question = null, string Reason = "");

/// <summary>Asks a few questions about one zone, and validates the answers under that zone's own keys.</summary>
/// <param name="zone">The version in service as the round begins.</param>
internal sealed class Round(ServedZone zone, ZoneCatalog catalog, InsideClient client, TimeProvider time)
{
    /// <summary>RFC 5011 7.</summary>
    private const ushort RevokeFlag = 0x0080;

    private readonly TrustCache _trust = new(capacity: 16);

    public static bool IsSigned(ServedZone zone) => zone.Mode != SigningMode.Off && KeysOf(zone).Count > 0;

    /// <summary>It ends at the first fault. It is null if the zone changed so that this may be none.</summary>
    public async Task<Outcome?> RunAsync(IEnumerable<CanaryQuestion> questions)
    {
        var anchors = new TrustAnchors(AnchorsOf(zone));
        foreach (var question in questions.Where(question => question.StaysIn(zone.Data, catalog)))
        {
            if (await JudgeAsync(question, anchors).ConfigureAwait(false) is { } fault)
                return StillStands(question) ? fault : null;
        }

        return new Outcome(CanaryState.Valid);
    }

    private static List<ResourceRecord> KeysOf(ServedZone zone)
    {
        var keys = zone.Data.Apex.Find(RecordType.DNSKEY).ToRecords(zone.Origin);
        GC.KeepAlive(zone);
        return keys;
    }

    /// <summary>The key that the parent's DS should name. Of a presigned zone, only the flags tell which.</summary>
    private static List<ResourceRecord> AnchorsOf(ServedZone zone)
    {
        if (zone.Keys is { } own)
            return [new(zone.Origin, RecordType.DNSKEY, Ttl: 0, own.Ksk.Data)];

        var keys = KeysOf(zone);
        var entries = keys.FindAll(
            key => (key.Data.Span[1] & (Dnskey.SecureEntryPointFlag | RevokeFlag)) == Dnskey.SecureEntryPointFlag);
        return entries.Count > 0 ? entries : keys;
    }

    private async Task<Outcome?> JudgeAsync(CanaryQuestion question, TrustAnchors anchors)
    {
        try
        {
            var reply = await client.AskAsync(question).ConfigureAwait(false);
            var validator = new Validator(anchors, client, time.GetUtcNow(), _trust);
            var verdict = await validator.ValidateAsync(reply).ConfigureAwait(false);
            var due = question.DueFrom(zone.Data);
            return verdict.Security switch
            {
                Security.Bogus => new(CanaryState.Bogus, question, verdict.Reason),
                Security.Indeterminate => new(CanaryState.Unanswered, question, verdict.Reason),
                Security.Insecure when question.Type == RecordType.DNSKEY =>
                    new(CanaryState.Insecure, question, verdict.Reason),
                _ when due is { } type && !Has(reply, type) =>
                    new(CanaryState.Bogus, question, $"The answer lacks the zone's {type.ToText()} records."),

                // It is the right verdict for a child that cannot be validated, and for a missing name in a span.
                Security.Insecure when due is not (null or RecordType.NS or RecordType.DS) =>
                    new(CanaryState.Bogus, question, $"The zone's own records count as unsigned. {verdict.Reason}"),
                _ => null,
            };
        }
        catch (PeerException error)
        {
            return new(CanaryState.Unanswered, question, error.Message);
        }
        catch (FormatException error)
        {
            return new(CanaryState.Bogus, question, $"The response is malformed. {error.Message}");
        }

        static bool Has(DnsReply reply, RecordType type) =>
            reply.Answer.Concat(reply.Authority).Any(record => record.Type == type && record.Owner == reply.Name);
    }

    /// <summary>A busy zone has a new version in every round, so only the keys and the name itself count.</summary>
    private bool StillStands(CanaryQuestion question) =>
        catalog[zone.Origin] is { } now && now.Mode == zone.Mode
        && KeysOf(now).SequenceEqual(KeysOf(zone)) && AnchorsOf(now).SequenceEqual(AnchorsOf(zone))
        && question.StaysIn(now.Data, catalog) && question.DueFrom(now.Data) == question.DueFrom(zone.Data);
}
