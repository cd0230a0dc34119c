using System.Net;
using Epsilon.Dns;

namespace Epsilon.Replication.Audit;

/// <summary>Each kind has limits of its own, so that none can crowd out another. The numbers are stored.</summary>
internal enum AuditKind
{
    Done = 0,
    Refused = 1,
    Failed = 2,

    /// <summary>The refusal of a client that has proved no identity.</summary>
    Anonymous = 3,
}

internal sealed partial class AuditEntry
{
    public const string Update = "update", SendTransfer = "sendTransfer", Summary = "leftOut";

    private const int LongestWord = 300, LongestDetail = 1000;

    public AuditKind Kind => Outcome switch
    {
        AuditOutcome.Done => AuditKind.Done,
        AuditOutcome.Refused => Identity.Length == 0 ? AuditKind.Anonymous : AuditKind.Refused,
        _ => AuditKind.Failed,
    };

    public DateTimeOffset Time => DateTimeOffset.UnixEpoch.AddTicks(At * TimeSpan.TicksPerMicrosecond);

    /// <summary>Orders the entries, and names each.</summary>
    public (long At, long Tag) Place => (At, Tag);

    /// <summary>How many requests it stands for.</summary>
    public long Weight => Math.Max(LeftOut, 1);

    public static long Microseconds(DateTimeOffset time) =>
        (time - DateTimeOffset.UnixEpoch).Ticks / TimeSpan.TicksPerMicrosecond;

    public static string TextOf(Name name) => $"{name.ToLower()}";

    public static string IdentityOf(TsigKey? key) => key is null ? "" : $"key {TextOf(key.Name)}";

    /// <summary>For an UPDATE or a request for a transfer. Null for any other message.</summary>
    public static AuditEntry? Of(Exchange exchange, IPAddress client)
    {
        var isUpdate = exchange.Request?.Opcode == Opcode.Update;
        return exchange.Request is { Question.Record: var question }
            && (isUpdate || question.Type is RecordType.AXFR or RecordType.IXFR)
            ? new()
            {
                Identity = IdentityOf(exchange.Key),
                Address = $"{client}",
                Via = isUpdate ? Via.Update : Via.Transfer,
                Action = isUpdate ? Update : SendTransfer,
                Zone = TextOf(question.Owner),
            }
            : null;
    }

    /// <summary>Notes that it was answered with an error.</summary>
    public AuditEntry Refused(Rcode rcode, string? reason)
    {
        Outcome = rcode == Rcode.ServFail ? AuditOutcome.Failed : AuditOutcome.Refused;
        return Saying($"{$"{rcode}".ToUpperInvariant()} {reason}".TrimEnd());
    }

    /// <summary>Notes the <see cref="Exchange.Rejection"/>.</summary>
    public AuditEntry Rejected(Exchange exchange) =>
        Refused(exchange.Fault is null ? Rcode.FormErr : Rcode.NotAuth, exchange.Fault);

    /// <summary>Gives it its place, and makes its text safe to store and to show.</summary>
    public AuditEntry Stamp(DateTimeOffset now)
    {
        (At, Tag) = (Microseconds(now), Random.Shared.NextInt64());
        return Clean();
    }

    public AuditEntry Clean()
    {
        static string Word(string text) => AuditText.Clean(text, LongestWord);

        (Identity, Author, Address) = (Word(Identity), Word(Author), Word(Address));
        (Action, Edge) = (Word(Action), Word(Edge));
        (Zone, Detail) = (AuditText.Clean(Zone, 4 * WireName.MaxLength), AuditText.Clean(Detail, LongestDetail));
        return this;
    }

    /// <summary>Adds to the detail.</summary>
    public AuditEntry Saying(string? more)
    {
        if (more is { Length: > 0 })
            Detail = Detail.Length == 0 ? more : $"{Detail}; {more}";
        return this;
    }
}
