using System.Buffers.Binary;
using System.Text;
using Epsilon.Dns;

namespace Epsilon.Validating;

/// <summary>The parts of a response in words, for people and for JSON alike.</summary>
internal static class MessageView
{
    private const ushort ExtendedErrorOption = 15;
    private const uint DnssecOk = 0x8000;

    private static readonly (HeaderFlags Flag, string Word)[] Words =
    [
        (HeaderFlags.Response, "qr"), (HeaderFlags.Authoritative, "aa"), (HeaderFlags.Truncated, "tc"),
        (HeaderFlags.RecursionDesired, "rd"), (HeaderFlags.RecursionAvailable, "ra"),
        (HeaderFlags.AuthenticData, "ad"), (HeaderFlags.CheckingDisabled, "cd"),
    ];

    public static List<string> FlagsOf(Message message) =>
        [.. Words.Where(pair => message.Flags.HasFlag(pair.Flag)).Select(pair => pair.Word)];

    /// <summary>Master-file lines. Malformed data is shown in the form of RFC 3597.</summary>
    public static List<string> LinesOf(IEnumerable<MessageRecord> section) =>
    [
        .. section.Select(found => found.Record).Where(record => record.Type != RecordType.OPT)
            .Select(record => Rdata.IsValid(record.Type, record.Data.Span)
                ? $"{record}"
                : $"{record.Owner}\t{record.Ttl}\tIN\t{record.Type.ToText()}\t"
                    + $"\\# {record.Data.Length} {Convert.ToHexString(record.Data.Span)}"),
    ];

    public static string EdnsOf(MessageRecord opt) => $"version: {(byte)(opt.Record.Ttl >> 16)}, "
        + $"flags:{((opt.Record.Ttl & DnssecOk) != 0 ? " do" : "")}; udp: {(int)opt.Class}";

    /// <summary>RFC 8914. The text is the server's, and must not be able to steer a terminal.</summary>
    public static List<string> ErrorsOf(Message message)
    {
        List<string> errors = [];
        var options = (message.Opt?.Record.Data ?? default).Span;
        while (options.Length >= 4 && 4 + BinaryPrimitives.ReadUInt16BigEndian(options[2..]) is var end
            && end <= options.Length)
        {
            if (BinaryPrimitives.ReadUInt16BigEndian(options) == ExtendedErrorOption && end >= 6)
            {
                var code = (ExtendedError)BinaryPrimitives.ReadUInt16BigEndian(options[4..]);
                var text = string.Concat(Encoding.UTF8.GetString(options[6..end]).Where(c => !char.IsControl(c)));
                errors.Add($"{(int)code}{(Enum.IsDefined(code) ? $" ({code})" : "")}: {text}".TrimEnd(' ', ':'));
            }

            options = options[end..];
        }

        return errors;
    }
}
