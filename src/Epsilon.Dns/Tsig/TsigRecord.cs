using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Dns;

/// <summary>RFC 8945 3.</summary>
internal enum TsigError : ushort
{
    None = 0,
    BadSig = 16,
    BadKey = 17,
    BadTime = 18,
    BadTrunc = 22,
}

/// <summary>RFC 8945 4.2.</summary>
/// <param name="Signed">In seconds since 1970.</param>
internal sealed record TsigRecord(Name Key, Name Algorithm, long Signed, ushort Fudge, ushort OriginalId)
{
    public byte[] Mac { get; init; } = [];

    public TsigError Error { get; init; }

    public byte[] Other { get; init; } = [];

    /// <summary>Where the record begins in the message that it was read from.</summary>
    public int Start { get; private init; }

    /// <summary>4.3.3.1.</summary>
    public byte[] Timers => [.. Time(Signed), .. Word(Fudge)];

    /// <summary>4.3.3.</summary>
    public byte[] Variables => [.. Key.ToLower().Wire, .. ClassAndTtl, .. Algorithm.ToLower().Wire, .. Timers, .. Tail];

    private static ReadOnlySpan<byte> ClassAndTtl => [0, (byte)RecordClass.Any, 0, 0, 0, 0];

    private byte[] Tail => [.. Word((int)Error), .. Counted(Other)];

    /// <exception cref="FormatException">It is malformed.</exception>
    public static TsigRecord Read(MessageRecord found, int start)
    {
        var data = new MessageReader(found.Record.Data.ToArray(), 0);
        var algorithm = new Name(data.Read(WireName.Measure(data.Rest)));
        var (signed, fudge) = (ReadInt64BigEndian([0, 0, .. data.Read(6)]), data.ReadWord());
        var mac = data.Read(data.ReadWord()).ToArray();
        var record = new TsigRecord(found.Record.Owner, algorithm, signed, fudge, OriginalId: data.ReadWord())
        {
            Mac = mac,
            Error = (TsigError)data.ReadWord(),
            Other = data.Read(data.ReadWord()).ToArray(),
            Start = start,
        };
        return data.Rest.IsEmpty && found is { Class: RecordClass.Any, Record.Ttl: 0 }
            ? record
            : throw new FormatException("Its TSIG record is malformed.");
    }

    public static byte[] Time(long seconds) =>
        [.. Word((int)(seconds >> 32)), .. Word((int)(seconds >> 16)), .. Word((int)seconds)];

    public static byte[] Counted(byte[] octets) => [.. Word(octets.Length), .. octets];

    /// <summary>The message with this as its last record.</summary>
    public byte[] AppendTo(ReadOnlySpan<byte> message)
    {
        byte[] data = [.. Algorithm.Wire, .. Timers, .. Counted(Mac), .. Word(OriginalId), .. Tail];
        byte[] whole = [.. message, .. Key.Wire, 0, (byte)RecordType.TSIG, .. ClassAndTtl, .. Counted(data)];
        CountAdditional(whole, +1);
        return whole;
    }

    /// <summary>The message that this was read from, as it was when it was signed (4.3.2).</summary>
    public byte[] RemoveFrom(byte[] message)
    {
        var bare = message[..Start];
        WriteUInt16BigEndian(bare, OriginalId);
        CountAdditional(bare, -1);
        return bare;
    }

    private static byte[] Word(int value) => [(byte)(value >> 8), (byte)value];

    private static void CountAdditional(byte[] message, int change)
    {
        var count = message.AsSpan(Header.CountAt(Section.Additional));
        WriteUInt16BigEndian(count, (ushort)(ReadUInt16BigEndian(count) + change));
    }
}
