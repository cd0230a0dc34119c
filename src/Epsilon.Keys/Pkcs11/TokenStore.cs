using Net.Pkcs11Interop.Common;

namespace Epsilon.Keys;

/// <summary>Keys in a PKCS#11 token. The store logs in for all its sessions, and again after a loss.</summary>
internal sealed class TokenStore : IKeyStore
{
    /// <summary>The least time from one attempt at recovery to the next.</summary>
    public static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    /// <summary>The time from one look for a missing token to the next, at a first start.</summary>
    public static readonly TimeSpan PauseAtStart = TimeSpan.FromMilliseconds(100);

    private readonly TokenUri _uri;
    private readonly byte[]? _pin;
    private readonly TimeProvider _time;

    private readonly Lock _reconnecting = new();

    // These change only while the module is owned, or under that lock.
    private volatile TokenLogin? _login;
    private volatile KeyStoreException? _outage;
    private long? _lastRecovery;
    private bool _pinRefused;
    private bool _disposed;

    private TokenStore(TokenUri uri, TokenModule module, TimeProvider time) =>
        (_uri, Module, _time, _pin, Description) = (uri, module, time, uri.ReadPin(), $"the token {uri.Selector}");

    public string Description { get; }

    public TokenModule Module { get; }

    private RefusedPin? Refused { get; init; }

    private TokenLogin? Login => _login is { } login && login.Epoch == Module.Epoch ? login : null;

    private bool IsPaused => _lastRecovery is { } last && _time.GetElapsedTime(last) < Pause;

    public static TokenStore Open(
        TokenUri uri, TimeProvider time, TokenModule? module = null, bool mayBeAway = false, RefusedPin? refused = null)
    {
        refused?.RequireUntried();
        var store = new TokenStore(uri, module ?? TokenModule.At(uri.ModulePath), time) { Refused = refused };
        using var hold = store.Module.Own();
        store.Module.AddStore();
        try
        {
            store.ConnectFirst(attempts: mayBeAway ? 1 : 3);
            return store;
        }
        catch (KeyStoreException e) when (mayBeAway && !store._pinRefused)
        {
            store._outage = e;
            return store;
        }
        catch
        {
            store.Module.RemoveStore();
            throw;
        }
    }

    public IKeySession OpenSession() => TokenSession.Open(this);

    /// <summary>Works while the module cannot restart. If the token was lost, recovers and tries again.</summary>
    public T Run<T>(string action, Func<TokenLogin, T> work)
    {
        var recovered = false;
        while (true)
        {
            TokenLogin? lost;
            using (Module.Share())
            {
                ThrowIfUnavailable();
                lost = Login;
                try
                {
                    if (lost is not null)
                        return work(lost);
                }
                catch (Pkcs11Exception e)
                {
                    if (recovered || e.RefusesRequest() || IsPaused)
                        throw Failure(action, e, isOutage: !e.RefusesRequest());
                    recovered = true;
                }
            }
            Reconnect(lost);
        }
    }

    public void Dispose()
    {
        using var hold = Module.Own();
        if (_disposed)
            return;
        _disposed = true;
        Login?.Close();
        Module.RemoveStore();
    }

    private void ThrowIfUnavailable()
    {
        if (_disposed)
            throw KeyStoreException.Outage($"The connection to {Description} was closed.");
        if (_outage is { } outage && (_pinRefused || IsPaused))
            throw KeyStoreException.Outage(outage.Message, outage.InnerException);
    }

    private void Reconnect(TokenLogin? lost)
    {
        // Every session notices a loss, and the first to get here acts for all.
        using var turn = _reconnecting.EnterScope();
        ThrowIfUnavailable();
        if (Login is { } made && made != lost)
            return;

        // While a call hangs the module cannot restart, and a new login has to do.
        using var hold = Module.OwnOrShare();
        ThrowIfUnavailable();
        var isRecovery = Login is not null || _outage is not null;
        if (isRecovery)
            Module.Reset();
        Login?.Close();
        _login = null;
        try
        {
            Connect();
            _outage = null;
        }
        catch (KeyStoreException e)
        {
            _outage = e;
            throw;
        }
        finally
        {
            if (isRecovery || _outage is not null)
                _lastRecovery = _time.GetTimestamp();
        }
    }

    /// <summary>SoftHSM shows no token for the moment in which another process logs in to it.</summary>
    private void ConnectFirst(int attempts)
    {
        try
        {
            Connect();
        }
        catch (KeyStoreException e) when (attempts > 1 && e.IsTokenMissing)
        {
            Task.Delay(PauseAtStart, _time).Wait();
            Module.Reset();
            ConnectFirst(attempts - 1);
        }
    }

    private void Connect()
    {
        try
        {
            _login = TokenLogin.Open(Module, _uri, _pin);
        }
        catch (Pkcs11Exception e) when (e.RefusesPin())
        {
            _pinRefused = true;
            Refused?.Remember();
            var problem = e.RV switch
            {
                CKR.CKR_PIN_LOCKED => "is locked. Have the token's security officer reset it",
                CKR.CKR_PIN_EXPIRED => "has expired. Set a new one",
                _ => "is wrong. It is not tried again, as that could lock the token. Correct it",
            };
            throw KeyStoreException.Outage(
                $"The PIN for {Description} {problem}, then start Epsilon again.{PinFile.SlipIn(_pin)}", e);
        }
        catch (Pkcs11Exception e)
        {
            throw Failure("log in", e, isOutage: true);
        }
    }

    private KeyStoreException Failure(string action, Pkcs11Exception e, bool isOutage) =>
        new($"Cannot {action} with {Description}: {e.Describe()}. {e.Advice()}", e) { IsOutage = isOutage };
}
