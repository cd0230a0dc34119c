using System.Collections.Concurrent;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>A token that was found and logged in to. It is good for one epoch of its module.</summary>
internal sealed class TokenLogin
{
    private readonly ISlot _slot;
    private readonly SessionType _sessionType;

    // A token logs the process out when its last session closes.
    private readonly ISession _anchor;

    private TokenLogin(ISlot slot, ITokenInfo token, long epoch)
    {
        (_slot, Epoch) = (slot, epoch);
        IsSoftHsm = TokenName.Of(token).Model == "SoftHSM v2";
        _sessionType = token.TokenFlags.WriteProtected ? SessionType.ReadOnly : SessionType.ReadWrite;
        _anchor = OpenSession();
    }

    public long Epoch { get; }

    public bool IsSoftHsm { get; }

    /// <summary>Private keys by id. A handle serves every session, and a search may read the whole token.</summary>
    public ConcurrentDictionary<string, IObjectHandle> Handles { get; } = [];

    public static TokenLogin Open(TokenModule module, TokenUri uri, byte[]? pin)
    {
        var (slot, token) = Find(module, uri);
        var flags = token.TokenFlags;
        if (pin is null && flags.LoginRequired && !flags.ProtectedAuthenticationPath)
            throw KeyStoreException.Outage($"The token {uri.Selector} needs a PIN. Add pin-source=FILE to its URI.");

        var login = new TokenLogin(slot, token, module.Epoch);
        try
        {
            if (pin is not null || flags.LoginRequired)
                login._anchor.Login(CKU.CKU_USER, pin);
        }
        catch (Pkcs11Exception e) when (e.RV == CKR.CKR_USER_ALREADY_LOGGED_IN)
        {
            // A login belongs to the process, and another store has made it.
        }
        catch
        {
            login.Close();
            throw;
        }
        return login;
    }

    public ISession OpenSession() => _slot.OpenSession(_sessionType);

    /// <summary>Throws as a lost token would. A search does not: it finds nothing when the login has ended.</summary>
    public void CheckAlive(ISession session)
    {
        if (_slot.GetTokenInfo().TokenFlags.LoginRequired
            && session.GetSessionInfo().State is not (CKS.CKS_RO_USER_FUNCTIONS or CKS.CKS_RW_USER_FUNCTIONS))
        {
            throw new Pkcs11Exception("C_GetSessionInfo", CKR.CKR_USER_NOT_LOGGED_IN);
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
