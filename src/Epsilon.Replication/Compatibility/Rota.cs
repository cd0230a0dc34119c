namespace Epsilon.Replication;

/// <inheritdoc cref="HedgedCall{TPeer}"/>
[Obsolete("Epsilon no longer uses it. It is kept for programs that were built against release 0.1.0.")]
public sealed class Rota<TPeer>(TimeProvider time)
    where TPeer : notnull
{
    internal HedgedCall<TPeer> Call { get; } = new(time);

    public int UnderWay(TPeer peer) => Call.UnderWay(peer);

    public Task<T> AskAsync<T>(
        IEnumerable<TPeer> peers,
        string subject,
        TimeSpan patience,
        Func<TPeer, CancellationToken, Task<T>> ask,
        CancellationToken cancellation) => Call.AskAsync(peers, subject, patience, ask, cancellation);
}

/// <inheritdoc cref="HedgedDenials"/>
[Obsolete("Epsilon no longer uses it. It is kept for programs that were built against release 0.1.0.")]
public static class DenialRound
{
    public static Task<DenialsSigned> SignAsync<TPeer>(
        this Rota<TPeer> rota,
        IReadOnlyList<TPeer> peers,
        SignDenials batch,
        TimeSpan patience,
        Func<TPeer, SignDenials, CancellationToken, Task<DenialsSigned>> sign,
        CancellationToken deadline)
        where TPeer : notnull => rota.Call.SignAsync(peers, batch, patience, sign, deadline);
}
