using Akka.Actor;
using Epsilon.Dnssec;
using Epsilon.Replication;

namespace Epsilon.Core.Signers;

/// <summary>A request to a node's signers, which several sessions may each do a part of.</summary>
internal abstract class SigningJob(IActorRef asker, string source, int count, DateTimeOffset deadline)
{
    private readonly bool[] _isDone = new bool[count];

    /// <summary>Whose turn it waits for.</summary>
    public string Source => source;

    public DateTimeOffset Deadline => deadline;

    /// <summary>The parts that no session has, each as its start and its length.</summary>
    public List<(int Start, int Count)> Open { get; } = [(0, count)];

    public bool IsAnswered { get; private set; }

    /// <inheritdoc cref="DataSigned.HasDelayedDenials"/>
    public bool HasDelayedDenials { get; set; }

    /// <summary>Whether doing a part twice does no harm.</summary>
    public virtual bool MayRepeat => true;

    /// <param name="request">One that a <see cref="SignerActor"/> takes.</param>
    public static SigningJob For(object request, IActorRef asker, DateTimeOffset now) => request switch
    {
        SignDenials batch => new DenialJob(batch, asker, batch.Deadline ?? now + SignerPool.DenialDeadline),
        SignData batch => new DataJob(batch, asker, now + SignerPool.Deadline),
        _ => new KeyJob(request, asker, now + SignerPool.Deadline),
    };

    public abstract object RequestFor(int start, int count);

    /// <summary>Takes a session's reply, and answers the asker if it was the last or a failure.</summary>
    public void Take(int start, int count, object reply)
    {
        if (IsAnswered)
            return;
        if (reply is SignerFailed failure)
        {
            Fail(failure.Reason);
            return;
        }

        var answer = Keep(start, reply);
        _isDone.AsSpan(start, count).Fill(true);
        if (!_isDone.AsSpan().Contains(false))
            Answer(answer);
    }

    public virtual void Fail(string reason) => Answer(new SignerFailed(reason));

    /// <summary>Returns the answer, as far as it has come.</summary>
    protected abstract object Keep(int start, object reply);

    protected void Answer(object answer)
    {
        if (!IsAnswered)
            asker.Tell(answer, ActorRefs.NoSender);
        IsAnswered = true;
    }

    internal sealed class DenialJob(SignDenials batch, IActorRef asker, DateTimeOffset deadline)
        : SigningJob(asker, batch.Source, batch.Requests.Count, deadline)
    {
        private readonly OnDemandSignature?[] _records = new OnDemandSignature?[batch.Requests.Count];

        public bool IsBackground => batch.IsBackground;

        public override object RequestFor(int start, int count) =>
            batch with { Requests = [.. batch.Requests.Skip(start).Take(count)] };

        /// <summary>What was signed by then is still of use.</summary>
        public override void Fail(string reason) => Answer(new DenialsSigned(batch.Batch, _records));

        protected override object Keep(int start, object reply)
        {
            foreach (var record in ((DenialsSigned)reply).Records)
                _records[start++] ??= record;
            return new DenialsSigned(batch.Batch, _records);
        }
    }

    private sealed class DataJob(SignData batch, IActorRef asker, DateTimeOffset deadline)
        : SigningJob(asker, batch.Key.Id, batch.Data.Count, deadline)
    {
        private readonly byte[][] _signatures = new byte[batch.Data.Count][];

        public override object RequestFor(int start, int count) =>
            batch with { Data = [.. batch.Data.Skip(start).Take(count)] };

        protected override object Keep(int start, object reply)
        {
            foreach (var signature in ((DataSigned)reply).Signatures)
                _signatures[start++] = signature;
            return new DataSigned(_signatures) { HasDelayedDenials = HasDelayedDenials };
        }
    }

    private sealed class KeyJob(object request, IActorRef asker, DateTimeOffset deadline)
        : SigningJob(asker, source: "", count: 1, deadline)
    {
        public override bool MayRepeat => false;

        public override object RequestFor(int start, int count) => request;

        protected override object Keep(int start, object reply) => reply;
    }
}
