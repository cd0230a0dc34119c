using System.Formats.Asn1;
using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>
/// One ECDSA key with signatures as RFC 6605 4 has them, r and s of fixed length. It is for one thread at a time.
/// </summary>
/// <param name="key">From <see cref="NewKey"/>. This disposes it.</param>
public sealed class Ecdsa(ECDsa key, Algorithm algorithm) : IDisposable
{
    private const int LongestHash = 48, LongestDer = 160;

    private readonly IncrementalHash _hash = IncrementalHash.CreateHash(algorithm.Hash());
    private readonly int _half = algorithm.PointLength() / 2;
    private LibCrypto.Context? _signing;
    private LibCrypto.Context? _verifying;

    /// <summary>One to import into.</summary>
    public static ECDsa NewKey() => LibCrypto.IsPresent ? new ECDsaOpenSsl() : ECDsa.Create();

    /// <exception cref="CryptographicException">The key cannot sign.</exception>
    public byte[] Sign(ReadOnlySpan<byte> data)
    {
        var hash = HashOf(data, stackalloc byte[LongestHash]);
        if ((_signing ??= Prepare(LibCrypto.PrepareToSign)) is not { } context)
            return key.SignHash(hash);

        var (der, length) = (new byte[LongestDer], (nint)LongestDer);
        return Succeeds(LibCrypto.Sign(context, der, ref length, hash, hash.Length))
            ? FromDer(der.AsMemory(0, (int)length))
            : throw new CryptographicException("The key did not sign.");
    }

    public bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature)
    {
        if (signature.Length != 2 * _half)
            return false;
        var hash = HashOf(data, stackalloc byte[LongestHash]);
        if ((_verifying ??= Prepare(LibCrypto.PrepareToVerify)) is not { } context)
            return key.VerifyHash(hash, signature);

        var der = ToDer(signature, stackalloc byte[LongestDer]);
        return Succeeds(LibCrypto.Verify(context, der, der.Length, hash, hash.Length));
    }

    public void Dispose()
    {
        _signing?.Dispose();
        _verifying?.Dispose();
        _hash.Dispose();
        key.Dispose();
    }

    private static bool Succeeds(int result)
    {
        if (result != 1)
            LibCrypto.ClearErrors();
        return result == 1;
    }

    private Span<byte> HashOf(scoped ReadOnlySpan<byte> data, Span<byte> buffer)
    {
        _hash.AppendData(data);
        return buffer[.._hash.GetHashAndReset(buffer)];
    }

    /// <summary>Null where the platform has to do it.</summary>
    private LibCrypto.Context? Prepare(Func<LibCrypto.Context, int> prepare)
    {
        if (!LibCrypto.IsPresent || key is not ECDsaOpenSsl native)
            return null;
        using var handle = native.DuplicateKeyHandle();
        var context = LibCrypto.NewContext(handle, engine: 0);
        if (!context.IsInvalid && Succeeds(prepare(context)))
            return context;
        context.Dispose();
        return null;
    }

    private Span<byte> ToDer(scoped ReadOnlySpan<byte> signature, Span<byte> buffer)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER, LongestDer);
        using (writer.PushSequence())
        {
            for (; !signature.IsEmpty; signature = signature[_half..])
                writer.WriteIntegerUnsigned(signature[.._half].TrimStart((byte)0) is [_, ..] digits ? digits : [0]);
        }

        return buffer[..writer.Encode(buffer)];
    }

    private byte[] FromDer(ReadOnlyMemory<byte> der)
    {
        var (numbers, signature) = (new AsnReader(der, AsnEncodingRules.DER).ReadSequence(), new byte[2 * _half]);
        for (var end = _half; end <= signature.Length; end += _half)
        {
            var digits = numbers.ReadIntegerBytes().Span.TrimStart((byte)0);
            if (digits.Length > _half)
                throw new CryptographicException("The key is of another curve.");
            digits.CopyTo(signature.AsSpan(end - digits.Length));
        }

        return signature;
    }
}
