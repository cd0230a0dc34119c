using Epsilon.Dns;

namespace Epsilon.Core.Tests.Decisions;

internal static class Updates
{
    /// <summary>A DNS UPDATE of <c>t.</c> that adds one record (RFC 2136 2.5.1).</summary>
    public static Message Adding(string line)
    {
        static byte[] Word(int value) => [(byte)(value >> 8), (byte)value];

        var record = ResourceRecord.Parse(line);
        return Message.Parse((byte[])
        [
            0, 1, 0x28, 0, 0, 1, 0, 0, 0, 1, 0, 0,
            .. Views.Origin.Wire, 0, 6, 0, 1,
            .. record.Owner.Wire, .. Word((int)record.Type), 0, 1, 0, 0, .. Word((int)record.Ttl),
            .. Word(record.Data.Length), .. record.Data.Span,
        ]);
    }
}
