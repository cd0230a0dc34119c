using System.Text;

namespace Epsilon.Dns;

/// <summary>RFC 9460 2.1 and 2.2: key=value pairs, in any order in text and ascending on the wire.</summary>
internal sealed class SvcParamsField(SvcKey[] keys) : Field("parameters")
{
    private const int HeaderLength = 4;
    private const int Mandatory = 0;

    private readonly SvcValues _values = new(keys);

    public override bool MayBeAbsent(ReadOnlySpan<byte> before) => true;

    public override void Parse(Tokens text, RdataWriter data)
    {
        SortedDictionary<uint, byte[]> parameters = [];
        var scratch = new RdataWriter();
        while (!text.AtEnd)
        {
            var key = ParseParameter(text, scratch);
            if (!parameters.TryAdd(key, scratch.Written.ToArray()))
                throw new FormatException($"{_values.KeyText(key)} is given twice. Keep one.");
        }

        var start = data.Length;
        foreach (var (key, value) in parameters)
        {
            data.WriteNumber(key, 2);
            data.WriteNumber((uint)value.Length, 2);
            data.Write(value);
        }

        if (Measure([], data.Written[start..]) == Invalid)
            throw new FormatException("A key is listed as mandatory but not given. Add it, or take it off the list.");
    }

    public override int Measure(ReadOnlySpan<byte> before, ReadOnlySpan<byte> rest)
    {
        ReadOnlySpan<byte> awaited = [];
        var previous = -1L;
        for (var left = rest; !left.IsEmpty;)
        {
            if (!TryTake(ref left, out var key, out var value) || key <= previous || !_values.IsValid(key, value))
                return Invalid;

            // Both lists ascend, so each mandatory key is crossed off in turn (RFC 9460 section 8).
            if (key == Mandatory)
                awaited = value;
            else if (!awaited.IsEmpty && Numbers.Read(awaited[..2]) == key)
                awaited = awaited[2..];
            previous = key;
        }

        return AllIf(awaited.IsEmpty, rest);
    }

    public override void Format(ReadOnlySpan<byte> value, StringBuilder text)
    {
        while (TryTake(ref value, out var key, out var octets))
        {
            text.Append(_values.KeyText(key));
            if (!octets.IsEmpty)
                _values.Format(key, octets, text.Append('='));
            text.Append(value.IsEmpty ? "" : " ");
        }
    }

    private static bool TryTake(scoped ref ReadOnlySpan<byte> rest, out uint key, out ReadOnlySpan<byte> value)
    {
        key = 0;
        value = [];
        if (rest.Length < HeaderLength || Numbers.Read(rest[2..4]) > rest.Length - HeaderLength)
            return false;

        key = Numbers.Read(rest[..2]);
        value = rest.Slice(HeaderLength, (int)Numbers.Read(rest[2..4]));
        rest = rest[(HeaderLength + value.Length)..];
        return true;
    }

    private uint ParseParameter(Tokens text, RdataWriter value)
    {
        var word = text.TakeWord();
        var equals = word.IndexOf((byte)'=');
        var (key, form) = _values.ParseKey(equals < 0 ? word : word[..equals]);
        var valueText = equals < 0 ? [] : word[(equals + 1)..];
        if (equals == word.Length - 1 && text.NextIsAttached)
            valueText = text.TakeString();
        else if (equals >= 0 && form == SvcValue.Nothing)
            throw Syntax.Error(word, "takes no value. Write the key alone.");

        value.Clear();
        _values.Parse(form, valueText, text.Origin, value);
        return _values.IsValid(key, value.Written)
            ? key
            : throw Syntax.Error(word, "does not have a value that suits its key (RFC 9460 sections 7 and 8).");
    }
}
