using Net.Pkcs11Interop.Common;

namespace Epsilon.Keys;

/// <summary>Keys in a PKCS#11 token. The store logs in for all its sessions, and again after a loss.</summary>
internal sealed class TokenStore : IKeyStore
{
    /// <summary>The least time from one attempt at recovery to the next.</summary>
    public static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    /// <summary>The time from one look for a missing token to the next, at a first start.</summary>
    public static readonly TimeSpan PauseAtStart = TimeSpan.FromMilliseconds(100);

    /// <summary>The least time from one restart that looks for a key to the next.</summary>
    public static readonly TimeSpan PauseAfterMiss = TimeSpan.FromMinutes(1);

    /// <summary>The least time from one restart to the next, while the module works for another store.</summary>
    public static readonly TimeSpan PauseBesideOthers = TimeSpan.FromSeconds(30);

    private readonly TokenUri _uri;
    private readonly TokenPin _pin;

    private readonly Lock _reconnecting = new();

    // These change only while the module is owned, or under that lock.
    private volatile TokenLogin? _login;
    private volatile KeyStoreException? _outage;
    private long? _lastRecovery;
    private long? _lastMiss;
    private long? _lastRestart;
    private bool _disposed;

    private TokenStore(TokenUri uri, TokenModule module, TimeProvider time, RefusedPin? refused)
    {
        (_uri, Module, Time, Description) = (uri, module, time, $"the token {uri.Selector}");
        _pin = new TokenPin(uri.ReadPin(), Description, refused);
    }

    public string Description { get; }

    public TokenModule Module { get; }

    public TimeProvider Time { get; }

    public KeyTemplates Templates => _uri.Templates;

    public bool IsLoggedIn => Login is not null;

    private TokenLogin? Login => _login is { } login && login.Epoch == Module.Epoch ? login : null;

    private bool IsPaused => _lastRecovery is { } last && Time.GetElapsedTime(last) < Pause;

    private bool MayRestart => _lastRestart is not { } last || Time.GetElapsedTime(last) >= PauseBesideOthers
        || !Module.HasLoginBeside(this);

    public static TokenStore Open(
        TokenUri uri, TimeProvider time, TokenModule? module = null, bool mayBeAway = false, RefusedPin? refused = null)
    {
        refused?.RequireUntried();
        var store = new TokenStore(uri, module ?? TokenModule.At(uri.ModulePath), time, refused);
        using var hold = store.Module.Own();
        store.Module.AddStore(store);
        try
        {
            store.ConnectFirst(attempts: mayBeAway ? 1 : 3);
            return store;
        }
        catch (KeyStoreException e) when (mayBeAway && !store._pin.IsRefused)
        {
            store._outage = e;
            return store;
        }
        catch
        {
            store.Module.RemoveStore(store);
            throw;
        }
    }

    public IKeySession OpenSession() => TokenSession.Open(this);

    /// <summary>
    /// Works while the module cannot restart. If the token was lost or shows no such key, connects and tries again.
    /// </summary>
    public T Run<T>(string action, Func<TokenLogin, T> work)
    {
        var recovered = false;
        while (true)
        {
            TokenLogin? lost;
            KeyStoreException? miss = null;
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
                catch (KeyStoreException e) when (e.IsKeyUnseen && !recovered)
                {
                    (miss, recovered) = (e, true);
                }
            }

            if (miss is null)
                Reconnect(lost);
            else if (!TryRefresh(lost))
                throw miss;
        }
    }

    public void Dispose()
    {
        using var hold = Module.Own();
        if (_disposed)
            return;
        _disposed = true;
        Login?.Close();
        Module.RemoveStore(this);
    }

    private void ThrowIfUnavailable()
    {
        if (_disposed)
            throw KeyStoreException.Outage($"The connection to {Description} was closed.");
        if (_outage is { } outage && (_pin.IsRefused || IsPaused))
            throw KeyStoreException.Outage(outage.Message, outage.InnerException);
    }

    /// <summary>Some modules show a key that another process has made only after C_Initialize.</summary>
    private bool TryRefresh(TokenLogin? stale)
    {
        using var turn = _reconnecting.EnterScope();
        if (Login != stale)
            return true;

        // With no PIN to log in again, a restart would end the sessions that still sign.
        if (_pin.IsRefused || (_lastMiss is { } last && Time.GetElapsedTime(last) < PauseAfterMiss))
            return false;
        _lastMiss = Time.GetTimestamp();
        Reconnect(stale);
        return true;
    }

    private void Reconnect(TokenLogin? lost)
    {
        // Every session notices a loss, and the first to get here acts for all.
        using var turn = _reconnecting.EnterScope();
        ThrowIfUnavailable();
        if (Login is { } made && made != lost)
            return;

        // A new login has to do while a call hangs, and most of the time that other tokens of the module work.
        var mayRestart = MayRestart;
        using var hold = mayRestart ? Module.OwnOrShare() : Module.Share();
        ThrowIfUnavailable();
        var isRecovery = Login is not null || _outage is not null;
        if (isRecovery && mayRestart)
        {
            _lastRestart = Time.GetTimestamp();
            Module.Reset();
        }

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
                _lastRecovery = Time.GetTimestamp();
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
            Task.Delay(PauseAtStart, Time).Wait();
            Module.Reset();
            ConnectFirst(attempts - 1);
        }
    }

    private void Connect()
    {
        try
        {
            _login = TokenLogin.Open(Module, _uri, _pin, Time);
        }
        catch (Pkcs11Exception e)
        {
            throw Failure("log in", e, isOutage: true);
        }
    }

    public KeyStoreException Failure(string action, Pkcs11Exception e, bool isOutage) =>
        new($"Cannot {action} with {Description}: {e.Describe()}. {e.Advice()}", e) { IsOutage = isOutage };
}
