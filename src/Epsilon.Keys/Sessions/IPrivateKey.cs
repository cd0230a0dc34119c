namespace Epsilon.Keys;

/// <summary>A private key that is ready to sign. Nothing has checked it.</summary>
internal interface IPrivateKey : IDisposable
{
    /// <summary>Returns the signature field of an RRSIG.</summary>
    /// <exception cref="FormatException">What came back is no signature of this algorithm.</exception>
    byte[] Sign(ReadOnlySpan<byte> data);
}
