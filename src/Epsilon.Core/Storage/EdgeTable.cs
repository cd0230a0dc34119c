using System.IO.Hashing;
using System.Text;

namespace Epsilon.Core.Storage;

/// <summary>The numbers are stored.</summary>
internal enum EdgeKind
{
    /// <summary>It follows a core node, and stops answering for a zone after the SOA's expire time.</summary>
    Linked = 0,

    /// <summary>It is in a core node's process, and answers until its signatures expire.</summary>
    InCoreNode = 1,

    SignedOff = 2,
}

internal readonly record struct EdgeSighting(DateTimeOffset At, EdgeKind Kind = EdgeKind.Linked);

/// <summary>
/// The edges that have not signed off, with when each was last heard. They are rows of the table of checkpoints, so
/// that an upgrade needs no right to make a table. The methods block.
/// </summary>
internal sealed class EdgeTable(ISql database)
{
    private const string Manifest = "edge-seen.v1";
    private const string Rows = "FROM snapshot WHERE persistence_id = 'edges'";

    private const string Upsert = $"""
        INSERT INTO snapshot (persistence_id, sequence_number, created, snapshot, serializer_id, manifest)
        VALUES ('edges', $1, $2, $3, $4, '{Manifest}')
        ON CONFLICT (persistence_id, sequence_number) DO UPDATE SET created = $2, serializer_id = $4
        WHERE snapshot.created < $2
        """;

    public Dictionary<string, EdgeSighting> Read() => database.Query(
        $"SELECT snapshot, created, serializer_id {Rows} AND manifest = '{Manifest}'",
        row => (
            Encoding.UTF8.GetString(row.GetFieldValue<byte[]>(0)),
            new EdgeSighting(new DateTimeOffset(row.GetInt64(1), TimeSpan.Zero), (EdgeKind)row.GetInt32(2))))
        .ToDictionary();

    /// <summary>A sighting that comes late does not undo a later one.</summary>
    public void Write(string name, EdgeSighting sighting)
    {
        var octets = Encoding.UTF8.GetBytes(name);
        var (number, at) = ((long)XxHash3.HashToUInt64(octets), sighting.At.UtcTicks);
        if (sighting.Kind == EdgeKind.SignedOff)
            database.Run($"DELETE {Rows} AND sequence_number = $1 AND created <= $2", number, at);
        else
            database.Run(Upsert, number, at, octets, (int)sighting.Kind);
    }
}
