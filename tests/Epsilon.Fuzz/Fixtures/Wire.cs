using Epsilon.Dns;

namespace Epsilon.Fuzz.Fixtures;

/// <summary>Builds the messages that the fuzzer starts from.</summary>
internal static class Wire
{
    /// <summary>The question is for the sample zone, and every owner ends in a pointer to it.</summary>
    public static byte[] Message(
        int flags, RecordType type, IReadOnlyList<MessageRecord> answer, IReadOnlyList<MessageRecord> authority) =>
    [
        0, 0, .. Word(flags), 0, 1, .. Word(answer.Count), .. Word(authority.Count), 0, 0,
        .. SampleZones.Origin.Wire, .. Word((int)type), 0, 1, .. answer.Concat(authority).SelectMany(Record),
    ];

    public static MessageRecord In(ResourceRecord record) => new(record, RecordClass.Internet);

    public static byte[] Word(int value) => [(byte)(value >> 8), (byte)value];

    private static byte[] Record(MessageRecord entry)
    {
        var (record, kind) = entry;
        return
        [
            .. record.Owner.Wire[..^SampleZones.Origin.Wire.Length], 0xC0, 12, .. Word((int)record.Type),
            .. Word((int)kind), .. Word((int)(record.Ttl >> 16)), .. Word((int)record.Ttl),
            .. Word(record.Data.Length), .. record.Data.Span,
        ];
    }
}
