using System.Data.Common;
using Epsilon.Dns;
using Google.Protobuf;

namespace Epsilon.Core.Storage;

/// <summary>Finds the zones that a single process has to answer for, before it has read them.</summary>
internal static class CommittedZones
{
    /// <summary>It reads the index, and the last event or two of each zone.</summary>
    private const string IdsSql = """
        SELECT substr(id, 6) FROM (SELECT DISTINCT persistence_id AS id FROM journal) WHERE id LIKE 'zone-%' AND (
            SELECT manifest FROM journal
            WHERE persistence_id = id AND manifest NOT LIKE 'status-%' AND manifest NOT LIKE 'keys-%'
            ORDER BY sequence_number DESC LIMIT 1) NOT LIKE 'zone-removed%'
        """;

    private const string SnapshotsSql =
        "SELECT message FROM journal WHERE persistence_id = $1 AND manifest LIKE 'snapshot-%'";

    /// <summary>Those with a version that was committed and not removed, whether or not it can be read.</summary>
    /// <param name="withChunks">The zones that have a snapshot, which stand in if the journal cannot tell.</param>
    public static HashSet<Name> In(ISql journal, IReadOnlyList<Name> withChunks)
    {
        try
        {
            var known = withChunks.ToLookup(ZoneId.Of);
            return [.. journal.Query(IdsSql, row => row.GetString(0)).SelectMany(id => ZoneId.OriginOf(id) is { } origin
                ? [origin]
                : known.Contains(id) ? known[id] : OriginsInEvents(journal, id))];
        }
        catch (Exception error) when (error is DbException or InvalidProtocolBufferException or FormatException)
        {
            return [.. withChunks];
        }
    }

    private static IEnumerable<Name> OriginsInEvents(ISql journal, string id) => journal
        .Query(
            SnapshotsSql,
            row => SnapshotCommitted.Parser.ParseFrom(row.GetFieldValue<byte[]>(0)),
            JournalReader.PersistenceIdOf(id))
        .Where(snapshot => !snapshot.Origin.IsEmpty).Select(snapshot => new Name(snapshot.Origin.Span));
}
