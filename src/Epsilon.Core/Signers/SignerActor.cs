using Akka.Actor;
using Akka.Event;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Replication;

namespace Epsilon.Core.Signers;

/// <summary>Owns one session with the key store. Its calls block, so it runs on a thread of its own.</summary>
internal sealed class SignerActor : ReceiveActor
{
    private readonly IKeyStore _store;
    private readonly ZoneCatalog _replica;
    private readonly Func<Name, SigningPolicy> _policyOf;
    private readonly CoreMeters _meters;
    private readonly TimeProvider _time;
    private readonly OnDemandSignature.Signer _sign;
    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly LogThrottle _failures;
    private IKeySession? _session;

    /// <param name="onSigned">Called after each signature, to show that the store still answers.</param>
    public SignerActor(
        IKeyStore store,
        ZoneCatalog replica,
        Func<Name, SigningPolicy> policyOf,
        Action onSigned,
        CoreMeters meters,
        TimeProvider time)
    {
        (_store, _replica, _policyOf, _meters, _time) = (store, replica, policyOf, meters, time);
        _failures = new LogThrottle(time);
        _sign = (key, data) =>
        {
            var (session, began) = (Session, time.GetTimestamp());
            var signature = session.Sign(key.ToStored(), data);
            meters.Signing.AddSince(began, time);
            onSigned();
            return signature;
        };
        Receive<SignDenials>(batch => Sender.Tell(new DenialsSigned(
            batch.Batch,
            [.. batch.Requests.Select(request => batch.IsOverdue(time.GetUtcNow()) ? null : SignDenial(request))])));
        Receive<SignData>(batch =>
            Reply(() => new DataSigned([.. batch.Data.Select(data => _sign(batch.Key, data))])));
        Receive<CreateKeys>(create => Reply(() => new KeysMade(KeyFactory.Create(Session, create))));
        Receive<CreateKey>(create => Reply(() => new KeyMade(KeyFactory.Create(Session, create))));
        Receive<ImportKey>(import => Reply(() => new KeyMade(KeyFactory.Import(Session, import))));
    }

    public static Props Props(
        IKeyStore store,
        ZoneCatalog replica,
        Func<Name, SigningPolicy> policyOf,
        Action onSigned,
        CoreMeters meters,
        TimeProvider time) =>
        Akka.Actor.Props.Create(() => new SignerActor(store, replica, policyOf, onSigned, meters, time));

    private IKeySession Session => _session ??= _store.OpenSession();

    protected override void PreRestart(Exception reason, object message)
    {
        if (message is SignData or CreateKeys or CreateKey or ImportKey)
            Sender.Tell(new SignerFailed($"A fault in the signer: {reason.Message}"));
        if (message is SignDenials batch)
            Sender.Tell(new DenialsSigned(batch.Batch, new OnDemandSignature?[batch.Requests.Count]));
        base.PreRestart(reason, message);
    }

    protected override void PostStop() => _session?.Dispose();

    /// <summary>The record comes from the signer's own replica, so no edge can have an existing name denied.</summary>
    private OnDemandSignature? SignDenial(DenialRequest request)
    {
        if (_replica[request.Zone] is not { Keys: { } keys } zone
            || zone.Number < request.Version
            || !request.Name.IsAtOrBelow(zone.Origin))
        {
            return null;
        }

        try
        {
            var (id, policy) = (new RRsetId(request.Name, request.Type), _policyOf(zone.Origin));
            return OnDemandSignature.For(id, zone.Data, zone.Mode, keys, policy, _time.GetUtcNow(), _sign);
        }
        catch (KeyStoreException error)
        {
            _meters.KeyStoreErrors.Add();
            _failures.Write(
                error.Message, line => _log.Error("Denials for {0} cannot be signed. {1}", zone.Origin, line));
            return null;
        }
    }

    private void Reply(Func<object> work)
    {
        try
        {
            Sender.Tell(work());
        }
        catch (KeyStoreException error)
        {
            _meters.KeyStoreErrors.Add();
            Sender.Tell(new SignerFailed(error.Message, error.IsOutage));
        }
    }
}
