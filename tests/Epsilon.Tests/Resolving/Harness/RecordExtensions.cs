using static System.Buffers.Binary.BinaryPrimitives;

namespace Epsilon.Tests.Resolving;

internal static class RecordExtensions
{
    public static bool IsOrSigns(this ResourceRecord record, RecordType type) =>
        type == (record.Type == RecordType.RRSIG ? (RecordType)ReadUInt16BigEndian(record.Data.Span) : record.Type);
}
