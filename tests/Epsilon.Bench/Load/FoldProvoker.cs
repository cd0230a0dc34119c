namespace Epsilon.Bench;

/// <summary>Changes a zone in bulk until it folds, and leaves it alone while it does.</summary>
internal static class FoldProvoker
{
    private static readonly TimeSpan PatienceForOne = TimeSpan.FromMinutes(15);

    public static void Run(ChangePlan plan, Node core, FoldWatch watch, int folds)
    {
        if (!watch.HasFile)
            throw new BenchException("The snapshot is too small to have a file, so its folds cannot be seen.");

        var deadline = DateTime.UtcNow + (PatienceForOne * folds);
        for (var next = 0L; watch.Folds < folds; Thread.Sleep(100))
        {
            if (DateTime.UtcNow > deadline)
                throw new BenchException($"After {next} changes, the zone has folded only {watch.Folds} times.");
            if (watch.IsFolding)
                continue;
            Post(core, next, plan.Json(next, ChangePlan.MaxBatch));
            next += ChangePlan.MaxBatch;
        }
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
