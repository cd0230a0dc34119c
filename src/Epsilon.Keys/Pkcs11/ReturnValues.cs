using Net.Pkcs11Interop.Common;

namespace Epsilon.Keys;

/// <summary>What a module's return value means for us.</summary>
internal static class ReturnValues
{
    public static string Describe(this Pkcs11Exception e) =>
        $"{e.Method} returned {(Enum.IsDefined(e.RV) ? e.RV.ToString() : $"0x{(uint)e.RV:X8}")}";

    public static bool RefusesPin(this Pkcs11Exception e) => e.RV
        is CKR.CKR_PIN_INCORRECT or CKR.CKR_PIN_INVALID or CKR.CKR_PIN_LEN_RANGE
        or CKR.CKR_PIN_EXPIRED or CKR.CKR_PIN_LOCKED;

    /// <summary>The token is there, and declines. Any other value, a vendor's too, may mean that it was lost.</summary>
    public static bool RefusesRequest(this Pkcs11Exception e) => e.RV
        is CKR.CKR_MECHANISM_INVALID or CKR.CKR_MECHANISM_PARAM_INVALID or CKR.CKR_FUNCTION_NOT_SUPPORTED
        or CKR.CKR_CURVE_NOT_SUPPORTED or CKR.CKR_DOMAIN_PARAMS_INVALID or CKR.CKR_KEY_SIZE_RANGE
        or CKR.CKR_TEMPLATE_INCOMPLETE or CKR.CKR_TEMPLATE_INCONSISTENT or CKR.CKR_ACTION_PROHIBITED
        or CKR.CKR_ATTRIBUTE_TYPE_INVALID or CKR.CKR_ATTRIBUTE_VALUE_INVALID or CKR.CKR_ATTRIBUTE_READ_ONLY
        or CKR.CKR_KEY_TYPE_INCONSISTENT or CKR.CKR_KEY_FUNCTION_NOT_PERMITTED or CKR.CKR_DATA_LEN_RANGE
        or CKR.CKR_DEVICE_MEMORY or CKR.CKR_SESSION_COUNT or CKR.CKR_SESSION_READ_ONLY
        or CKR.CKR_TOKEN_WRITE_PROTECTED;

    /// <summary>Some modules decline with these, and others report a lost token with them.</summary>
    public static bool MayRefuseRequest(this Pkcs11Exception e) =>
        e.RV is CKR.CKR_FUNCTION_REJECTED or CKR.CKR_FUNCTION_FAILED or CKR.CKR_DEVICE_ERROR;

    public static string Advice(this Pkcs11Exception e) => e.RV switch
    {
        CKR.CKR_MECHANISM_INVALID or CKR.CKR_CURVE_NOT_SUPPORTED or CKR.CKR_DOMAIN_PARAMS_INVALID =>
            "The token lacks this algorithm; choose another.",
        CKR.CKR_DEVICE_MEMORY => "The token is full; remove keys that no zone uses.",
        CKR.CKR_SESSION_COUNT => "The token has no session to spare; run fewer signers on it.",
        CKR.CKR_SESSION_READ_ONLY or CKR.CKR_TOKEN_WRITE_PROTECTED => "The token is write-protected.",
        CKR.CKR_FUNCTION_NOT_SUPPORTED when e.Method == "C_CreateObject" =>
            "Bring the key in with the HSM's own tool, and then import it as pkcs11:object=LABEL.",
        CKR.CKR_TEMPLATE_INCOMPLETE or CKR.CKR_TEMPLATE_INCONSISTENT or CKR.CKR_ATTRIBUTE_TYPE_INVALID
            or CKR.CKR_ATTRIBUTE_VALUE_INVALID when e.Method is "C_GenerateKeyPair" or "C_CreateObject" =>
            "Check the token's log. The URI's x-template, x-label, x-public and x-private change what it is asked for.",
        _ when e.MayRefuseRequest() => "Check the token's policy, its log and the connection to it.",
        _ when e.RefusesRequest() => "Check the token's policy and its log.",
        _ => "Check the token, its storage and the connection to it.",
    };
}
