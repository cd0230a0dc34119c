namespace Epsilon.Bench;

/// <summary>Changes a zone in large batches, which is the quickest way to a compaction.</summary>
internal static class BulkChanges
{
    /// <summary>Returns the number of the next change.</summary>
    /// <param name="pause">Between two batches, for a compaction to show before the second is sent.</param>
    public static long Until(Func<bool> isEnough, ChangePlan plan, long next, Node core, TimeSpan pause)
    {
        for (; !isEnough(); next += ChangePlan.MaxBatch)
        {
            Post(core, next, plan.Json(next, ChangePlan.MaxBatch));
            Thread.Sleep(pause);
        }

        return next;
    }

    private static void Post(Node core, long key, ReadOnlySpan<byte> body)
    {
        using var connection = new ApiConnection(core, body.Length);
        connection.Post(key, body);
        for (var isWhole = false; !isWhole;)
            isWhole = connection.Receive();
        if (connection.Refusal is { } refusal)
            throw new BenchException($"A change was refused: {refusal}");
    }
}
