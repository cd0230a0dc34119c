using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Epsilon.Dns;

/// <summary>
/// Either side of one signed request and its responses. Each MAC covers the one before it (RFC 8945 4.3.1, 5.3.1).
/// </summary>
public sealed class TsigSession(TsigKey key, TimeProvider time) : IDisposable
{
    /// <summary>RFC 8945 10.</summary>
    private const ushort Fudge = 300;

    /// <summary>RFC 8945 5.3.1.</summary>
    private const int MostUnsigned = 99;

    private readonly IncrementalHash _mac = key.BeginMac();
    private int _signedMessages;
    private int _unsignedMessages;

    /// <summary>Whether the last response was signed, as the last of a transfer must be.</summary>
    public bool IsSettled => _unsignedMessages == 0;

    /// <summary>What <see cref="Sign(ReadOnlySpan{byte})"/> adds to a message.</summary>
    public int Overhead => key.Name.Wire.Length + key.Algorithm.Wire.Length + _mac.HashLengthInBytes + 26;

    private long Now => time.GetUtcNow().ToUnixTimeSeconds();

    /// <summary>The message with its TSIG record.</summary>
    public byte[] Sign(ReadOnlySpan<byte> message) => Sign(
        message, new TsigRecord(key.Name, key.Algorithm, Now, Fudge, BinaryPrimitives.ReadUInt16BigEndian(message)));

    /// <summary>RFC 8945 5.4. Returns what is wrong with the next response, if anything.</summary>
    public string? FaultOf(Message response)
    {
        if (response.Tsig is not { } record)
        {
            _mac.AppendData(response.Wire);
            return _signedMessages < 2 || ++_unsignedMessages > MostUnsigned ? "Its answer has no TSIG." : null;
        }

        _unsignedMessages = 0;
        if (record.Error != TsigError.None)
            return $"It refused the TSIG key {key} with {$"{record.Error}".ToUpperInvariant()}.";
        var verdict = IsUnder(record) && HasProperMac(record) ? Verify(response) : TsigError.BadSig;
        return verdict == TsigError.None ? null : $"Its TSIG fails with {$"{verdict}".ToUpperInvariant()}.";
    }

    public void Dispose() => _mac.Dispose();

    internal bool IsUnder(TsigRecord record) => record.Key == key.Name && record.Algorithm == key.Algorithm;

    /// <summary>RFC 8945 5.2.2.1.</summary>
    internal bool HasProperMac(TsigRecord record) =>
        record.Mac.Length <= _mac.HashLengthInBytes && record.Mac.Length >= Math.Max(10, _mac.HashLengthInBytes / 2);

    /// <summary>In the order of RFC 8945 5.2. Our policy allows no truncation.</summary>
    internal TsigError Verify(Message message)
    {
        var record = message.Tsig!;
        var mac = Compute(record.RemoveFrom(message.Wire), record);
        _mac.AppendData(TsigRecord.Counted(record.Mac));
        return !CryptographicOperations.FixedTimeEquals(mac.AsSpan(0, record.Mac.Length), record.Mac) ? TsigError.BadSig
            : Math.Abs(Now - record.Signed) > record.Fudge ? TsigError.BadTime
            : record.Mac.Length < mac.Length ? TsigError.BadTrunc
            : TsigError.None;
    }

    internal byte[] Sign(ReadOnlySpan<byte> message, TsigRecord record)
    {
        // A request that was forwarded has another id than the one that it was signed with.
        var original = message.ToArray();
        BinaryPrimitives.WriteUInt16BigEndian(original, record.OriginalId);
        record = record with { Mac = Compute(original, record) };
        _mac.AppendData(TsigRecord.Counted(record.Mac));
        return record.AppendTo(message);
    }

    private byte[] Compute(ReadOnlySpan<byte> message, TsigRecord record)
    {
        _mac.AppendData(message);
        _mac.AppendData(_signedMessages++ < 2 ? record.Variables : record.Timers);
        return _mac.GetHashAndReset();
    }
}
