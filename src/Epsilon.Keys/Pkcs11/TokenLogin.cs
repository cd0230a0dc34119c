using System.Collections.Concurrent;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>A token that was found and logged in to. It is good for one epoch of its module.</summary>
internal sealed class TokenLogin
{
    private readonly ISlot _slot;
    private readonly SessionType _sessionType;
    private readonly bool _logsInEachSession;

    // Null if the token needs no login.
    private readonly TokenPin? _pin;

    // A token logs the process out when its last session closes.
    private readonly ISession _anchor;

    private TokenLogin(ISlot slot, ITokenInfo token, TokenUri uri, TokenPin pin)
    {
        (_slot, Token, _logsInEachSession) = (slot, TokenName.Of(token), uri.LogsInEachSession);
        _pin = pin.IsGiven || token.TokenFlags.LoginRequired ? pin : null;
        _sessionType = token.TokenFlags.WriteProtected ? SessionType.ReadOnly : SessionType.ReadWrite;
        _anchor = OpenSession(mustLogIn: true);
    }

    public required long Epoch { get; init; }

    /// <summary>Those of all sessions together.</summary>
    public required RefusalStreak Refusals { get; init; }

    /// <inheritdoc cref="TokenModule.ObjectsIn"/>
    public required Lock Objects { get; init; }

    public TokenName Token { get; }

    public bool IsSoftHsm => Token.Model == "SoftHSM v2";

    /// <summary>Private keys by id. A handle serves every session, and a search may read the whole token.</summary>
    public ConcurrentDictionary<string, IObjectHandle> Handles { get; } = [];

    public static TokenLogin Open(TokenModule module, TokenUri uri, TokenPin pin, TimeProvider time)
    {
        var (slot, token) = Find(module, uri);
        var flags = token.TokenFlags;
        if (!pin.IsGiven && flags.LoginRequired && !flags.ProtectedAuthenticationPath)
            throw KeyStoreException.Outage($"The token {uri.Selector} needs a PIN. Add pin-source=FILE to its URI.");

        return new TokenLogin(slot, token, uri, pin)
        {
            Epoch = module.Epoch,
            Refusals = new RefusalStreak(time),
            Objects = module.ObjectsIn(token.SlotId),
        };
    }

    public ISession OpenSession() => OpenSession(mustLogIn: _logsInEachSession);

    /// <summary>Throws as a lost token would. A search does not: it finds nothing when the login has ended.</summary>
    public void CheckAlive(ISession session)
    {
        if (_slot.GetTokenInfo().TokenFlags.LoginRequired && !IsLoggedIn(session))
            throw new Pkcs11Exception("C_GetSessionInfo", CKR.CKR_USER_NOT_LOGGED_IN);
    }

    public bool IsAlive(ISession session)
    {
        try
        {
            CheckAlive(session);
            return true;
        }
        catch (Pkcs11Exception)
        {
            return false;
        }
    }

    public void Close() => Close(_anchor);

    public static void Close(ISession session)
    {
        try
        {
            session.Dispose();
        }
        catch (Pkcs11Exception)
        {
            // The session went with its token.
        }
    }

    private static bool IsLoggedIn(ISession session) =>
        session.GetSessionInfo().State is CKS.CKS_RO_USER_FUNCTIONS or CKS.CKS_RW_USER_FUNCTIONS;

    // PKCS#11 has one login for all sessions, but NetHSM has one for each.
    private ISession OpenSession(bool mustLogIn)
    {
        var session = _slot.OpenSession(_sessionType);
        try
        {
            if (_pin is not null && (mustLogIn || !IsLoggedIn(session)))
                _pin.LogIn(_slot, session);
            return session;
        }
        catch
        {
            Close(session);
            throw;
        }
    }

    private static (ISlot Slot, ITokenInfo Token) Find(TokenModule module, TokenUri uri)
    {
        // A module lists the tokens it saw at C_Initialize, so one that is missing may have come since.
        var wasInitialized = module.IsInitialized;
        var tokens = List(module);
        if (wasInitialized && !tokens.Any(found => uri.Matches(TokenName.Of(found.Token))))
        {
            module.Reset();
            tokens = List(module);
        }

        return tokens.Where(found => uri.Matches(TokenName.Of(found.Token))).ToList() switch
        {
            [var only] => only,
            [] => throw new KeyStoreException(
                $"No token matches {uri.Selector}. {uri.ModulePath} offers {Names(tokens)}. "
                + "Check the URI, and that the token is connected and this user may use it.")
            {
                IsOutage = true,
                IsTokenMissing = true,
            },
            var several => throw KeyStoreException.Outage(
                $"Several tokens match {uri.Selector}: {Names(several)}. Choose one with token= or serial=."),
        };
    }

    private static List<(ISlot Slot, ITokenInfo Token)> List(TokenModule module)
    {
        var tokens = new List<(ISlot, ITokenInfo)>();
        foreach (var slot in module.Slots())
        {
            try
            {
                if (slot.GetTokenInfo() is { TokenFlags.TokenInitialized: true } token)
                    tokens.Add((slot, token));
            }
            catch (Pkcs11Exception)
            {
                // A broken token must not hide the others.
            }
        }
        return tokens;
    }

    private static string Names(List<(ISlot Slot, ITokenInfo Token)> tokens) =>
        tokens is [] ? "no token" : string.Join(", ", tokens.Select(found => TokenName.Of(found.Token)));
}
