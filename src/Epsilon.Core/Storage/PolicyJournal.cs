using System.IO.Hashing;
using Epsilon.Core.Access;
using Epsilon.Core.Audit;
using Epsilon.Core.Policy;
using Google.Protobuf;

namespace Epsilon.Core.Storage;

/// <param name="Last">The number of the last row, or zero.</param>
/// <param name="RowsById">The row of each change that is stored whole.</param>
/// <param name="New">The changes that the reader did not have.</param>
internal sealed record PolicyRows(
    long Last, Dictionary<string, long> RowsById, List<PolicyChanged> New, long? LastUnreadable);

/// <summary>
/// The changes of policies, templates, TSIG keys and tokens. They are rows of the journal under an id that no zone has,
/// which release 0.1.0 passes over. Each row is a checksum and then the change. The methods block.
/// </summary>
internal sealed class PolicyJournal(IJournalDatabase database)
{
    public const string PersistenceId = "policy";

    private const string Manifest = "policy-changed.v1";
    private const string Rows = $"FROM journal WHERE persistence_id = '{PersistenceId}'";
    private const string IsLast = $"coalesce((SELECT max(sequence_number) {Rows}), 0) = $1";

    /// <param name="known">The ids of the changes that need not be read.</param>
    public PolicyRows Read(HashSet<string> known)
    {
        var rows = database.Query(
            $"SELECT sequence_number, coalesce(writer_uuid, '') {Rows} ORDER BY sequence_number",
            row => (Number: row.GetInt64(0), Id: row.GetString(1)));
        var changes = rows.FindIndex(row => !known.Contains(row.Id)) is >= 0 and var first
            ? From(rows[first].Number)
            : [];

        var result = new PolicyRows(rows.LastOrDefault().Number, [], [], null);
        foreach (var (number, rowId) in rows)
        {
            var change = changes.GetValueOrDefault(number) ?? Revocation.FromId(rowId);
            var id = Revocation.IdOf(change?.Edits ?? []) ?? rowId;
            if (!known.Contains(id) && change?.Id != id)
                result = result with { LastUnreadable = number };
            else if (result.RowsById.TryAdd(id, number) && !known.Contains(id))
                result.New.Add(change!);
        }

        return result;
    }

    /// <param name="last">The number of the row that has to be the last.</param>
    public CommitOutcome Append(long last, PolicyChanged change)
    {
        const string Sql = $"""
            INSERT INTO journal (persistence_id, sequence_number, created, writer_uuid, manifest, message, deleted)
            SELECT '{PersistenceId}', $1 + 1, $2, $3, '{Manifest}', $4, false WHERE {IsLast}
            ON CONFLICT (persistence_id, sequence_number) DO NOTHING
            """;
        var octets = change.ToByteArray();
        byte[] row = [.. XxHash3.Hash(octets), .. octets];
        var isStored = new Statement(
            $"EXISTS (SELECT 1 {Rows} AND sequence_number = $1 AND writer_uuid = $2)", last + 1, change.Id);
        var insert = new Statement(Sql, last, change.At.ToTime()!.Value.UtcTicks, change.Id, row);
        return database.Commit(PersistenceId, [insert, .. AuditTables.InsertsOf(PolicyEntries.Of(change), isStored)]);
    }

    /// <inheritdoc cref="JournalWriter.Confirm"/>
    public CommitOutcome Confirm(long last)
    {
        const string Sql = $"""
            UPDATE journal SET created = created
            WHERE persistence_id = '{PersistenceId}' AND sequence_number = $1 AND {IsLast}
            """;
        return last == 0 ? CommitOutcome.Confirmed : database.Commit(PersistenceId, [new Statement(Sql, last)]);
    }

    private static PolicyChanged? Parse(string manifest, byte[] row) =>
        manifest == Manifest && row.Length > sizeof(ulong)
        && row.AsSpan().StartsWith(XxHash3.Hash(row.AsSpan(sizeof(ulong))))
            ? PolicyChanged.Parser.ParseFrom(row.AsSpan(sizeof(ulong)))
            : null;

    private Dictionary<long, PolicyChanged?> From(long first) => database.Query(
        $"SELECT sequence_number, coalesce(manifest, ''), message {Rows} AND sequence_number >= $1",
        row => (row.GetInt64(0), Parse(row.GetString(1), row.GetFieldValue<byte[]>(2))),
        first).ToDictionary();
}
