using System.Runtime.CompilerServices;
using System.Text;

namespace Epsilon.Dns;

/// <summary>The fields of one type. Its text, its validity, its canonical form and its compression follow.</summary>
internal sealed class Layout(RecordType type, Field[] fields)
{
    private readonly Field[] _upToLastLowered = fields[..(Array.FindLastIndex(fields, field => field.IsLowered) + 1)];

    public RecordType Type => type;

    public (int Offset, int Count) CompressibleNames { get; } = FindCompressibleNames(fields);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Parse(Tokens text, RdataWriter data)
    {
        foreach (var field in fields)
        {
            if (text.AtEnd && !field.MayBeAbsent(data.Written))
                throw Missing(field);
            try
            {
                if (!text.AtEnd)
                    field.Parse(text, data);
            }
            catch (FormatException error) when (error is not MissingOriginException)
            {
                throw Bad(field, error);
            }
        }

        if (!text.AtEnd)
            throw Error($"{Syntax.Quote(text.TakeString())} is one item too many.");
    }

    public bool IsValid(ReadOnlySpan<byte> data)
    {
        var at = 0;
        foreach (var field in fields)
        {
            var length = field.Measure(data[..at], data[at..]);
            if (length < 0)
                return false;
            at += length;
        }

        return at == data.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Canonicalize(Span<byte> data)
    {
        if (_upToLastLowered.Length == 0 || !data.ContainsAnyInRange((byte)'A', (byte)'Z'))
            return;

        var at = 0;
        foreach (var field in _upToLastLowered)
        {
            var length = field.Measure(data[..at], data[at..]);
            if (length < 0)
                return;
            if (field.IsLowered)
                field.Lower(data.Slice(at, length));
            at += length;
        }
    }

    /// <summary>
    /// The data that a message has up to <paramref name="end"/>, with its names expanded (RFC 3597 4). It is null if
    /// the type has no name that a sender might have compressed.
    /// </summary>
    /// <exception cref="FormatException">It is malformed.</exception>
    public byte[]? Expand(MessageReader message, int end)
    {
        if (_upToLastLowered is not [.., NameField])
            return null;

        byte[] data = [];
        foreach (var field in _upToLastLowered)
        {
            var value = field is NameField
                ? message.ReadName().Wire
                : message.Read(field.Measure(data, message.Rest));
            data = [.. data, .. value];
        }

        return [.. data, .. message.Read(end - message.Position)];
    }

    /// <summary>Null if only the generic form can say these octets.</summary>
    public string? Format(ReadOnlySpan<byte> data)
    {
        if (data.IsEmpty || !IsValid(data))
            return null;

        var text = new StringBuilder();
        var at = 0;
        foreach (var field in fields)
        {
            var value = data.Slice(at, field.Measure(data[..at], data[at..]));
            if (value.IsEmpty && field.MayBeAbsent(data[..at]))
                continue;
            if (!field.HasText(value))
                return null;
            field.Format(value, at == 0 ? text : text.Append(' '));
            at += value.Length;
        }

        return text.ToString();
    }

    private static (int, int) FindCompressibleNames(Field[] fields)
    {
        static bool IsCompressible(Field field) => field is NameField { Kind: NameKind.Compressible };

        var count = fields.Count(IsCompressible);
        return count == 0
            ? default
            : (fields.TakeWhile(field => !IsCompressible(field)).Sum(field => ((FixedField)field).Size), count);
    }

    private FormatException Missing(Field field) => Error($"The {type.ToText()} record has no {field.Title}.");

    private FormatException Bad(Field field, Exception error) => new($"{type.ToText()} {field.Title}: {error.Message}");

    private FormatException Error(string complaint) =>
        new($"{complaint} Its fields are: {string.Join(", ", fields.Select(field => field.Title))}.");
}
