using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;
using Net.Pkcs11Interop.HighLevelAPI.Factories;
using Net.Pkcs11Interop.LowLevelAPI80;

namespace Epsilon.Keys;

/// <summary>
/// A session that signs with one C_Sign. Pkcs11Interop's own first asks for the length, which can cost a network
/// HSM a round trip.
/// </summary>
internal sealed class OneCallSession(Pkcs11InteropFactories factories, Pkcs11Library library, ulong id)
    : Net.Pkcs11Interop.HighLevelAPI80.Session(factories, library, id), ISession
{
    // The longest signature in DNSSEC, that of RSA with 4096 bits.
    private readonly byte[] _signature = new byte[512];

    /// <summary>This class has the layout of 64-bit Unix. Elsewhere the library's own session serves.</summary>
    public static ISessionFactory FactoryForThisPlatform =>
        Platform.NativeULongSize == 8 && Platform.StructPackingSize == 0 ? new Factory() : new SessionFactory();

    byte[] ISession.Sign(IMechanism mechanism, IObjectHandle keyHandle, byte[] data)
    {
        var native = (CK_MECHANISM)mechanism.ToMarshalableStructure();
        var length = (ulong)_signature.Length;
        Check("C_SignInit", _pkcs11Library.C_SignInit(_sessionId, ref native, keyHandle.ObjectId));
        Check("C_Sign", _pkcs11Library.C_Sign(_sessionId, data, (ulong)data.Length, _signature, ref length));
        return _signature[..(int)length];
    }

    private static void Check(string function, CKR result)
    {
        if (result != CKR.CKR_OK)
            throw new Pkcs11Exception(function, result);
    }

    private sealed class Factory : ISessionFactory
    {
        public ISession Create(Pkcs11InteropFactories factories, LowLevelPkcs11Library pkcs11Library, ulong sessionId)
            => new OneCallSession(factories, (Pkcs11Library)pkcs11Library, sessionId);
    }
}
