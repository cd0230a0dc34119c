using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys.Tests;

/// <summary>SoftHSM behind a proxy that counts calls, and can change their results as another token would.</summary>
internal sealed class WatchedModule
{
    private readonly ConcurrentDictionary<string, int> _calls = [];
    private readonly TokenModule _module;
    private int _running;
    private int _finalizedDuringACall;

    public WatchedModule()
    {
        Cryptoki.Load(SoftHsmToken.Module);
        _module = new TokenModule(() => Watch((IPkcs11Library)Call(
            "Initialize", () => Cryptoki.Initialize(SoftHsmToken.Module))!));
    }

    /// <summary>By method name, what to do in place of the real call, which it is given.</summary>
    public ConcurrentDictionary<string, Func<Func<object?>, object?>> Overrides { get; } = [];

    /// <summary>The same for a vendor's behaviour, which sees the arguments and may change them.</summary>
    public ConcurrentDictionary<string, Func<ModuleCall, object?>> Plays { get; } = [];

    public int AllCalls => _calls.Values.Sum();

    public bool WasFinalizedDuringACall => _finalizedDuringACall > 0;

    public int Calls(string method) => _calls.GetValueOrDefault(method);

    public IKeyStore Open(string uri, TimeProvider time, bool mayBeAway = false) =>
        TokenStore.Open(TokenUri.Parse(uri), time, _module, mayBeAway);

    private object? Call(string method, Func<object?> real)
    {
        _calls.AddOrUpdate(method, 1, (_, count) => count + 1);
        if (Interlocked.Increment(ref _running) > 1 && method == "Finalize")
            Interlocked.Increment(ref _finalizedDuringACall);
        try
        {
            return Overrides.TryGetValue(method, out var instead) ? instead(real) : real();
        }
        finally
        {
            Interlocked.Decrement(ref _running);
        }
    }

    private object? Play(ModuleCall call) =>
        Plays.TryGetValue(call.Method.Name, out var play) ? play(call) : call.Proceed();

    private T Watch<T>(T target) where T : class
    {
        var proxy = DispatchProxy.Create<T, Proxy>();
        ((Proxy)(object)proxy).Handler = (method, arguments) => Call(
            target is IPkcs11Library && method.Name == "Dispose" ? "Finalize" : method.Name,
            () => Play(new ModuleCall(target, method, arguments ?? []))) switch
        {
            List<ISlot> slots => slots.ConvertAll(Watch),
            ISession session => Watch(session),
            var result => result,
        };
        return proxy;
    }

    [SuppressMessage("Performance", "CA1852", Justification = "DispatchProxy derives from it.")]
    internal class Proxy : DispatchProxy
    {
        public Func<MethodInfo, object?[]?, object?> Handler { get; set; } = null!;

        protected override object? Invoke(MethodInfo? targetMethod, object?[]? args) => Handler(targetMethod!, args);
    }
}
