using System.Collections.Concurrent;
using System.Security.Cryptography;
using Akka.Actor;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Replication;

namespace Epsilon.Core.Signers;

/// <summary>
/// The signers of the whole cluster. A request goes to the least busy node, and on to the next if that lacks the key,
/// fails, or is slow.
/// </summary>
/// <param name="local">This node's signers, if it has any. They come first.</param>
/// <param name="others">Those of each other node that can be reached now.</param>
internal sealed class SignerPool(IActorRef? local, Func<IEnumerable<ICanTell>> others, TimeProvider time) : IZoneSigners
{
    /// <summary>A node with so many batches under way has no room for denials.</summary>
    internal const int Room = 1024;

    /// <summary>What a message between nodes may hold, less its key and its envelope.</summary>
    private const int BatchOctets = 100_000;

    private const string NoSigner = "No node with the role signer can be reached. Start one.";

    /// <summary>Making RSA keys can take an HSM many seconds, and other zones may be ahead in the queue.</summary>
    internal static readonly TimeSpan Deadline = TimeSpan.FromMinutes(5);

    internal static readonly TimeSpan DenialDeadline = TimeSpan.FromSeconds(5);

    /// <summary>How long a node has for denials, before the next is asked too.</summary>
    internal static readonly TimeSpan DenialTimeout = TimeSpan.FromMilliseconds(300);

    private static readonly TimeSpan ProofDeadline = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan DestroyDeadline = TimeSpan.FromSeconds(30);
    private static readonly byte[][] Proof = ["Epsilon key proof"u8.ToArray()];

    private readonly HedgedCall<ICanTell> _calls = new(time);
    private readonly ConcurrentDictionary<string, long> _delays = [];

    /// <summary>Whether this is a single process, which no other node can join.</summary>
    public bool IsAlone { get; init; }

    /// <inheritdoc cref="SignerMembers.All"/>
    public Func<IReadOnlyList<SignerMember>> Members { get; init; } = () => [];

    /// <summary>How many of this node's requests to the stores of some keys have kept denials waiting.</summary>
    public long DelaysOfDenials(IEnumerable<ZoneKey> keys) => keys.Sum(key => _delays.GetValueOrDefault(key.Store));

    public ZoneKeys CreateKeys(CreateKeys order, CancellationToken cancellation)
    {
        if (order.KskStore == order.ZskStore)
        {
            return AskAsync<KeysMade>(order, order.KskStore, TimeSpan.FromSeconds(10), cancellation)
                .GetAwaiter().GetResult().Keys;
        }

        var ksk = CreateKey(order.ForKsk(), cancellation);
        try
        {
            return new ZoneKeys(order.Origin, ksk, CreateKey(order.ForZsk(ksk), cancellation));
        }
        catch (KeyStoreException)
        {
            // Each attempt during an outage of the ZSK's store would otherwise leave a KSK in the other.
            DestroyAsync(ksk, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing)
                .GetAwaiter().GetResult();
            throw;
        }
    }

    public ZoneKey CreateKey(CreateKey order, CancellationToken cancellation) =>
        AskAsync<KeyMade>(order, order.Store, TimeSpan.FromSeconds(10), cancellation).GetAwaiter().GetResult().Key;

    public async Task<ZoneKey> ImportAsync(ImportKey import, CancellationToken cancellation) =>
        (await AskAsync<KeyMade>(import, "import", TimeSpan.FromSeconds(10), cancellation).ConfigureAwait(false)).Key;

    public void Prove(ZoneKeys keys, CancellationToken cancellation) =>
        Task.WhenAll(keys.Signers.Select(key => ProveAsync(key, cancellation))).GetAwaiter().GetResult();

    public Task ProveAsync(ZoneKey key, CancellationToken cancellation) =>
        key.IsPublicOnly ? Task.CompletedTask : SignAsync(key, Proof, cancellation);

    /// <summary>
    /// Has every signer sign with a key, and returns the names of those that gave no valid signature within two
    /// seconds. It blocks. A key that is public only needs no proof.
    /// </summary>
    public IReadOnlyList<string> Unproved(ZoneKey key, CancellationToken cancellation)
    {
        if (key.IsPublicOnly)
            return [];
        if (Members() is not [_, ..] members)
            return ["any signer"];

        // No RRSIG covers type 0, so this signature is of no use to anyone.
        byte[] challenge = [0, 0, .. RandomNumberGenerator.GetBytes(30)];
        var request = new SignData(key, [challenge]);
        var answers = members.Select(member => member.Signers?.Ask(request, ProofDeadline, cancellation)).ToList();
        ((Task)Task.WhenAll(answers.OfType<Task<object>>())).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing)
            .GetAwaiter().GetResult();
        cancellation.ThrowIfCancellationRequested();

        using var verifier = Verifier.Create(key.Cipher, key.BareKey.Span);
        bool Proves(Task<object>? answer) =>
            answer is { IsCompletedSuccessfully: true, Result: DataSigned { Signatures: [var signature] } }
            && verifier.Verify(challenge, signature);
        return [.. members.Where((_, i) => !Proves(answers[i])).Select(member => member.Name)];
    }

    /// <summary>Destroys a private key at every signer. It succeeds if the key is gone already.</summary>
    /// <exception cref="KeyStoreException">A signer or its store is away. Others may have done it.</exception>
    public async Task DestroyAsync(ZoneKey key, CancellationToken cancellation)
    {
        if (key.IsPublicOnly)
            return;
        if (Members() is not [_, ..] members)
            throw KeyStoreException.Outage(NoSigner);
        if (members.FirstOrDefault(member => member.Signers is null) is { } away)
            throw KeyStoreException.Outage($"The signer {away.Name} cannot be reached. Try again when it is back.");

        // They take turns, since two that share a token would each find objects that the other is destroying.
        foreach (var member in members)
        {
            try
            {
                var answer = member.Signers!.Ask(new DestroyKey(key), DestroyDeadline, cancellation);
                if (await answer.ConfigureAwait(false) is SignerFailed failure)
                    throw new KeyStoreException($"{member.Name}: {failure.Reason}") { IsOutage = failure.IsOutage };
            }
            catch (AskTimeoutException error)
            {
                throw KeyStoreException.Outage(
                    $"The signer {member.Name} has not answered. Check its key store and its release.", error);
            }
        }
    }

    /// <summary>Has this node's stores find the keys now, while whatever they fetch them from is there.</summary>
    public void Prepare(ZoneKeys keys)
    {
        foreach (var key in keys.All.Union(keys.DataSigners).Where(key => !key.IsPublicOnly))
            local?.Tell(new SignData(key, Proof), ActorRefs.NoSender);
    }

    public async Task<IReadOnlyList<byte[]>> SignAsync(
        ZoneKey key, IReadOnlyList<byte[]> data, CancellationToken cancellation)
    {
        List<byte[]> signatures = [];
        while (signatures.Count < data.Count)
        {
            var octets = 0;
            var batch = data.Skip(signatures.Count)
                .TakeWhile((item, i) => (octets += item.Length) < BatchOctets || i == 0);
            var request = new SignData(key, [.. batch]);
            var signed = await AskAsync<DataSigned>(request, key.Id, TimeSpan.FromSeconds(2), cancellation)
                .ConfigureAwait(false);
            signatures.AddRange(signed.Signatures);
            if (signed.HasDelayedDenials)
                _delays.AddOrUpdate(key.Store, 1, (_, count) => count + 1);
        }

        return signatures;
    }

    /// <inheritdoc cref="HedgedDenials.SignAsync"/>
    public Task<DenialsSigned> SignAsync(SignDenials batch, CancellationToken cancellation)
    {
        var latest = time.GetUtcNow() + DenialDeadline;
        batch = batch.Deadline < latest ? batch : batch with { Deadline = latest };
        if (IsAlone && local is not null)
            return SignAloneAsync(local, batch, cancellation);
        var nodes = All().FindAll(node => _calls.UnderWay(node) < Room);
        return _calls.SignAsync(nodes, batch, DenialTimeout, AskForDenialsAsync, cancellation);
    }

    /// <inheritdoc cref="AskWithinAsync"/>
    public Task<DenialsSigned> AskForDenialsAsync(ICanTell node, SignDenials batch, CancellationToken ending) =>
        AskWithinAsync<DenialsSigned>(DenialDeadline, node, batch, ending);

    /// <summary>With nobody else to ask, hedging would only cost each batch its tasks and timers.</summary>
    private static async Task<DenialsSigned> SignAloneAsync(
        IActorRef signers, SignDenials batch, CancellationToken cancellation)
    {
        var signing = signers.Ask<DenialsSigned>(batch, DenialDeadline, cancellation);
        await ((Task)signing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return signing.IsCompletedSuccessfully
            ? signing.Result
            : new DenialsSigned(batch.Batch, new OnDemandSignature?[batch.Requests.Count]);
    }

    /// <param name="ending">
    /// The hedged call cancels it in the end, and so frees what still waits for the answer.
    /// </param>
    private Task<T> AskWithinAsync<T>(TimeSpan deadline, ICanTell node, object request, CancellationToken ending) =>
        node.Ask<T>(request, Timeout.InfiniteTimeSpan, ending).WaitAsync(deadline, time, ending);

    private async Task<T> AskOneAsync<T>(ICanTell node, object request, CancellationToken cancellation)
    {
        try
        {
            var answer = await AskWithinAsync<object>(Deadline, node, request, cancellation).ConfigureAwait(false);
            return answer is SignerFailed failure
                ? throw new KeyStoreException(failure.Reason) { IsOutage = failure.IsOutage }
                : (T)answer;
        }
        catch (TimeoutException error)
        {
            throw KeyStoreException.Outage(
                $"The key store has not answered for {Deadline.TotalMinutes} minutes. Check the HSM.", error);
        }
    }

    private List<ICanTell> All() => local is null ? [.. others()] : [local, .. others()];

    private async Task<T> AskAsync<T>(object request, string subject, TimeSpan timeout, CancellationToken cancellation)
    {
        if (IsAlone && local is not null)
            return await AskOneAsync<T>(local, request, cancellation).ConfigureAwait(false);
        while (true)
        {
            var nodes = All() is { Count: > 0 } found
                ? found
                : throw KeyStoreException.Outage(NoSigner);
            using var round = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            var asking = _calls.AskAsync(
                nodes, subject, timeout, (node, ending) => AskOneAsync<T>(node, request, ending), round.Token);

            // A node that dies never answers, so the round starts again once it is known to be gone.
            while (!asking.IsCompleted && All().ToHashSet().IsSupersetOf(nodes))
                await Task.WhenAny(asking.WaitAsync(timeout, time, CancellationToken.None)).ConfigureAwait(false);
            if (asking.IsCompleted)
                return await asking.ConfigureAwait(false);
            await round.CancelAsync().ConfigureAwait(false);
        }
    }
}
