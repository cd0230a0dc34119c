using Epsilon.Dns;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>
/// A key in SoftHSM, which rereads a token object's files for each signature: a third of the cost of P-256. A busy
/// key therefore signs through a session copy, which is as sensitive and unextractable, and ends with the session.
/// Hardware gets no copies, since it has little memory and no such cost.
/// </summary>
internal sealed class SoftHsmKey(TokenObjects objects, IObjectHandle handle, Algorithm algorithm) : IPrivateKey
{
    public const int BusyAfter = 256;

    /// <summary>
    /// A copy outlives its key and its token, so the original still signs this often. The number is odd so that the
    /// sample of signatures comes from both.
    /// </summary>
    public const int OriginalInterval = 31;

    private readonly IPrivateKey _original = TokenKey.Of(objects.Session, handle, algorithm);
    private (IObjectHandle Handle, IPrivateKey Key)? _copy;
    private long _count;

    public byte[] Sign(ReadOnlySpan<byte> data)
    {
        var key = _copy is { } copy && _count % OriginalInterval != 0 ? copy.Key : _original;
        var signature = key.Sign(data);
        // Only success counts, so an original that has failed is asked again.
        if (++_count == BusyAfter && objects.TryCopyToSession(handle) is { } copied)
            _copy = (copied, TokenKey.Of(objects.Session, copied, algorithm));
        return signature;
    }

    public void Dispose()
    {
        if (_copy is { } copy)
            objects.TryDestroy(copy.Handle);
    }
}
