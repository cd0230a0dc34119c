using System.Diagnostics.CodeAnalysis;
using Akka.Actor;
using Akka.Event;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Replication;

namespace Epsilon.Core.Signers;

/// <summary>
/// Owns one session with each key store that it is asked to use. Its calls block, so it runs on a thread of its own.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "PostStop disposes the verifiers.")]
internal sealed class SignerActor : ReceiveActor
{
    private readonly NodeStores _stores;
    private readonly ZoneCatalog _replica;
    private readonly Func<Name, SigningPolicy> _policyOf;
    private readonly CoreMeters _meters;
    private readonly TimeProvider _time;
    private readonly OnDemandSignature.Signer _sign, _signAndVerify;
    private readonly SignatureVerifiers _verifiers = new();
    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly LogThrottle _failures;
    private readonly Dictionary<string, IKeySession> _sessions = [];

    /// <param name="onSigned">Called after each signature, to show that the store still answers.</param>
    public SignerActor(
        NodeStores stores,
        ZoneCatalog replica,
        Func<Name, SigningPolicy> policyOf,
        Action onSigned,
        CoreMeters meters,
        TimeProvider time)
    {
        (_stores, _replica, _policyOf, _meters, _time) = (stores, replica, policyOf, meters, time);
        _failures = new LogThrottle(time);
        _sign = (key, data) =>
        {
            var (session, began) = (SessionOf(key.Store), time.GetTimestamp());
            var signature = session.Sign(key.ToStored(), data);
            meters.Signing.AddSince(began, time);
            onSigned();
            return signature;
        };
        _signAndVerify = (key, data) => _sign(key, data) is var signature && _verifiers.Verify(key, data, signature)
            ? signature
            : throw new KeyStoreException($"The key store made a bad signature with the key {key.Tag}. Check the HSM.");
        Receive<SignDenials>(batch => Sender.Tell(
            new DenialsSigned(batch.Batch, [.. batch.Requests.Select(request => SignDenial(request, batch))])));
        Receive<SignData>(batch =>
            Reply(() => new DataSigned([.. batch.Data.Select(data => _sign(batch.Key, data))])));
        Receive<CreateKeys>(create => Reply(() => new KeysMade(KeyFactory.Create(SessionOf(create.KskStore), create))));
        Receive<CreateKey>(create => Reply(() => new KeyMade(KeyFactory.Create(SessionOf(create.Store), create))));
        Receive<ImportKey>(import => Reply(() => new KeyMade(KeyFactory.Import(SessionOf(import.Store), import))));
        Receive<DestroyKey>(destroy => Reply(() =>
        {
            KeyFactory.Destroy(SessionOf(destroy.Store), destroy.Key);
            return new KeyDestroyed();
        }));
        Receive<CloseKey>(close => _sessions.GetValueOrDefault(close.Key.Store)?.Close(close.Key.ToStored()));
    }

    public static Props Props(
        NodeStores stores,
        ZoneCatalog replica,
        Func<Name, SigningPolicy> policyOf,
        Action onSigned,
        CoreMeters meters,
        TimeProvider time) =>
        Akka.Actor.Props.Create(() => new SignerActor(stores, replica, policyOf, onSigned, meters, time));

    protected override void PreRestart(Exception reason, object message)
    {
        if (message is IStoreRequest)
            Sender.Tell(new SignerFailed($"A fault in the signer: {reason.Message}"));
        if (message is SignDenials batch)
            Sender.Tell(new DenialsSigned(batch.Batch, new OnDemandSignature?[batch.Requests.Count]));
        base.PreRestart(reason, message);
    }

    protected override void PostStop()
    {
        foreach (var session in _sessions.Values)
            session.Dispose();
        _verifiers.Dispose();
    }

    private IKeySession SessionOf(string store) =>
        _sessions.TryGetValue(store, out var session) ? session : _sessions[store] = _stores.OpenSession(store);

    /// <summary>The record comes from the signer's own replica, so no edge can have an existing name denied.</summary>
    private OnDemandSignature? SignDenial(DenialRequest request, SignDenials batch)
    {
        if (batch.IsOverdue(_time.GetUtcNow())
            || _replica[request.Zone] is not { } zone
            || zone.Keys?.OrNext(request.Keys) is not { } keys
            || zone.Number < request.Version
            || !request.Name.IsAtOrBelow(zone.Origin))
        {
            return null;
        }

        try
        {
            var (id, policy) = (new RRsetId(request.Name, request.Type), _policyOf(zone.Origin));
            var sign = batch.IsShared ? _signAndVerify : _sign;
            var signed = OnDemandSignature.For(id, zone.Data, zone.Mode, keys, policy, _time.GetUtcNow(), sign);
            signed?.IsVerified = batch.IsShared;

            // The scheduler has counted only the first signature.
            for (var i = 1; signed is not null && i < keys.DataSigners.Count; i++)
                _stores.RateOf(keys.DataSigners[i].Store).Take(1);
            return signed;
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
