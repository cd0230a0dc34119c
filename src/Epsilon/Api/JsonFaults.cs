using System.Buffers;
using System.IO.Pipelines;
using System.Text;
using System.Text.Json;

namespace Epsilon.Api;

/// <summary>Says why the body of a request cannot be read as JSON.</summary>
internal static class JsonFaults
{
    private const string SendUtf8 = "Send it as UTF-8 (RFC 8259 8.1).";

    /// <summary>Looks at the first octets without taking them. Returns null if they could begin JSON.</summary>
    public static async Task<string?> OfStartAsync(PipeReader body)
    {
        var buffer = (await body.ReadAtLeastAsync(4)).Buffer;
        var head = buffer.Slice(0, Math.Min(buffer.Length, 4)).ToArray();
        body.AdvanceTo(buffer.Start);
        return head switch
        {
            [] => "It is empty.",
            [0xFF, 0xFE, 0, 0] or [_, 0, 0, 0] or [0, 0, _, _] => $"It is in UTF-32. {SendUtf8}",
            [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [_, 0, ..] or [0, _, ..] => $"It is in UTF-16. {SendUtf8}",
            [0x1F, 0x8B, ..] => "It is compressed with gzip. Send it as it is.",
            [(byte)'\'', ..] => "It begins with a single quote, which the shell did not remove.",
            [(byte)'@', ..] => "It begins with @, like the name of a file. Send the file's content.",
            _ => null,
        };
    }

    public static string Of(JsonException error) => $"The fault is at {error.Path}." + error.InnerException switch
    {
        _ when error.GetBaseException() is DecoderFallbackException => $" The text there is not UTF-8. {SendUtf8}",
        JsonException => $" Line {error.LineNumber + 1} stops being JSON at octet {error.BytePositionInLine + 1}. "
            + "Check its quotes, commas and brackets.",
        _ when error.LineNumber is { } line =>
            $" The member in line {line + 1} is unknown, is given twice, or has a value of the wrong type.",
        _ => "",
    };
}
