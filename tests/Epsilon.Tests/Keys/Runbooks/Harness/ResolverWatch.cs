using System.Collections.Concurrent;
using System.Net.Sockets;

namespace Epsilon.Tests.Keys;

/// <summary>Keeps asking both resolvers about a zone, and remembers the answers that are wrong.</summary>
internal sealed class ResolverWatch(Hierarchy hierarchy, string origin) : IDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(300);

    private readonly ManualResetEventSlim _stop = new();
    private readonly ConcurrentQueue<string> _faults = [];
    private Thread? _thread;
    private long _secureFrom = long.MaxValue;
    private volatile int _rounds;
    private volatile bool _isInsecure;

    public bool IsOn => _thread is not null;

    /// <summary>Whether no answer of the last round was secure.</summary>
    public bool IsInsecure => _isInsecure;

    /// <summary>Each resolver's name with each text that it got from the wildcard, which names the signer.</summary>
    public ConcurrentDictionary<(string Resolver, string Signer), bool> Sources { get; } = [];

    private TimeSpan Now => hierarchy.Transcript.Now;

    public void Start()
    {
        _stop.Reset();
        _thread = new Thread(() =>
        {
            while (!_stop.Wait(Pause))
                AskAll();
        });
        _thread.Start();
    }

    public void Stop()
    {
        _stop.Set();
        _thread?.Join();
        _thread = null;
    }

    /// <summary>Answers have to be secure once this has passed, unless they have to be sooner.</summary>
    public void RequireSecureAfter(TimeSpan span) =>
        Volatile.Write(ref _secureFrom, Math.Min(_secureFrom, (Now + span).Ticks));

    public void AllowInsecure() => Volatile.Write(ref _secureFrom, long.MaxValue);

    public void Check()
    {
        if (_faults.TryPeek(out var fault))
            hierarchy.Transcript.Check(false, $"{fault}\n{hierarchy.ReasonsFor(origin)}");
    }

    /// <summary>For a zone that was broken on purpose.</summary>
    public void WaitForFaultOfEachResolver(string text) => hierarchy.Transcript.WaitUntil(
        $"each resolver {text}",
        () => hierarchy.Resolvers.All(resolver => _faults.Any(fault => fault.Contains($"{resolver.Name} {text}"))));

    /// <summary>Returns when all that the resolvers hold now has expired, and they have been asked again.</summary>
    public void OutlastCaches()
    {
        Assert.True(IsOn);
        var end = Now + TimeSpan.FromSeconds(Hierarchy.DsTtl + 1);
        WaitUntil("the caches have expired", () => Now > end);
        var rounds = _rounds;
        WaitUntil("the resolvers were asked again", () => _rounds > rounds + 1);
    }

    /// <summary>It fails as soon as a resolver has.</summary>
    public void WaitUntil(string what, Func<bool> condition) =>
        hierarchy.Transcript.WaitUntil($"{what} ({origin})", () =>
        {
            Check();
            return condition();
        });

    public void Dispose()
    {
        Stop();
        _stop.Dispose();
    }

    private void AskAll()
    {
        (string Text, Rcode Rcode, int Records)[] questions =
        [
            ($"www.{origin} A", Rcode.NoError, 1),
            ($"www.{origin} TXT", Rcode.NoError, 0),
            ($"secure.{origin} DS", Rcode.NoError, 1),
            ($"insecure.{origin} DS", Rcode.NoError, 0),
            ($"missing{_rounds}.{origin} A", Rcode.NXDomain, 0),
            ($"name{_rounds}.{_rounds % 2}.any.{origin} TXT", Rcode.NoError, 1),
        ];
        var (began, isInsecure) = (Now, true);
        foreach (var (resolver, endpoint) in hierarchy.Resolvers)
        {
            foreach (var (text, rcode, records) in questions)
            {
                try
                {
                    var reply = Client.Ask(endpoint, $"{text} +rd +ad +bufsize=4096");
                    var isSecure = reply.Flags.Split(' ').Contains("ad");
                    isInsecure &= !isSecure;
                    if ((reply.Rcode, reply.Answer.Count) != (rcode, records))
                        Fail($"{resolver} gave {reply.Rcode} with {reply.Answer.Count} records for {text}.");
                    else if (!isSecure && began.Ticks >= Volatile.Read(ref _secureFrom))
                        Fail($"{resolver} gave an insecure answer for {text}.");
                    else if (reply.Answer is [{ Type: RecordType.TXT } signer])
                        Sources[(resolver, ChildZone.DataOf(signer).Trim('"'))] = true;
                }
                catch (SocketException error)
                {
                    Fail($"{resolver} gave no answer for {text}: {error.Message}");
                    return;
                }
            }
        }

        _isInsecure = isInsecure;
        _rounds++;
    }

    private void Fail(string fault)
    {
        if (_faults.IsEmpty)
            hierarchy.Transcript.Note(origin, fault);
        _faults.Enqueue(fault);
    }
}
