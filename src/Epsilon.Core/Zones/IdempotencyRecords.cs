using System.Collections.Immutable;
using Epsilon.Core.Storage;
using Google.Protobuf;

namespace Epsilon.Core.Zones;

/// <summary>What a zone's latest requests came to, so that one which is sent again is not applied again.</summary>
internal sealed record IdempotencyRecords(
    ImmutableDictionary<ByteString, IdempotencyRecord> ByKey, ImmutableQueue<IdempotencyRecord> ByAge)
{
    public const int Kept = 50_000;

    public static readonly IdempotencyRecords None = new([], []);

    public IdempotencyRecord? Find(Request? request) => request is null ? null : ByKey.GetValueOrDefault(request.Key);

    public IdempotencyRecords Without(IEnumerable<IdempotencyRecord?> receipts) =>
        ByAge.Except(receipts).Aggregate(None, (all, receipt) => all.With(receipt));

    public IdempotencyRecords With(IdempotencyRecord? receipt) =>
        receipt is null || ByKey.ContainsKey(receipt.Key) ? this
        : ByKey.Count < Kept ? new(ByKey.SetItem(receipt.Key, receipt), ByAge.Enqueue(receipt))
        : new IdempotencyRecords(ByKey.Remove(ByAge.Peek().Key), ByAge.Dequeue()).With(receipt);
}
