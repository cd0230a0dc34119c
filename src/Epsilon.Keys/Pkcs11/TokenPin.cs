using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>A store's PIN. Logins take turns, so that a token never sees a wrong one twice.</summary>
internal sealed class TokenPin(byte[]? pin, string store, RefusedPin? note)
{
    private readonly Lock _turn = new();
    private volatile KeyStoreException? _refusal;

    public bool IsGiven => pin is not null;

    public bool IsRefused => _refusal is not null;

    public void LogIn(ISlot slot, ISession session)
    {
        using var turn = _turn.EnterScope();
        if (_refusal is { } refusal)
            throw KeyStoreException.Outage(refusal.Message, refusal.InnerException);
        try
        {
            session.Login(CKU.CKU_USER, pin);
        }
        catch (Pkcs11Exception e) when (e.RV == CKR.CKR_USER_ALREADY_LOGGED_IN)
        {
            // A login belongs to the process, and another store or session has made it.
        }
        catch (Pkcs11Exception e) when (e.RefusesPin())
        {
            throw Refuse(e);
        }
        catch (Pkcs11Exception e) when (e.RV == CKR.CKR_USER_TYPE_INVALID)
        {
            // NetHSM says this of a wrong PIN, but also while it is locked or away, and that must be outlasted.
            if (!slot.GetSlotInfo().SlotFlags.TokenPresent)
                throw new Pkcs11Exception("C_GetSlotInfo", CKR.CKR_TOKEN_NOT_PRESENT);
            throw Refuse(e);
        }
    }

    private KeyStoreException Refuse(Pkcs11Exception e)
    {
        var problem = e.RV switch
        {
            CKR.CKR_PIN_LOCKED => "is locked. Have the token's security officer reset it",
            CKR.CKR_PIN_EXPIRED => "has expired. Set a new one",
            CKR.CKR_USER_TYPE_INVALID => "is wrong, or the module's configuration names no such user. "
                + "It is not tried again, as that could lock the token. Correct it",
            _ => "is wrong. It is not tried again, as that could lock the token. Correct it",
        };
        _refusal = KeyStoreException.Outage(
            $"The PIN for {store} {problem}, then start Epsilon again.{PinFile.SlipIn(pin)}", e);
        note?.Remember();
        return _refusal;
    }
}
