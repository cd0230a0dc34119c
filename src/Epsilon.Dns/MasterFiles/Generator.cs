using System.Text;

namespace Epsilon.Dns;

/// <summary>BIND's <c>$GENERATE start-stop[/step] owner [ttl] [class] type data</c>: a line for each number.</summary>
internal sealed class Generator
{
    private readonly LineTemplate _template;
    private readonly long _stop;
    private readonly long _step;
    private long _next;

    public Generator(Tokens text)
    {
        if (text.Remaining < 4)
            throw new FormatException("$GENERATE is incomplete. Write, for example: $GENERATE 1-9 host$ A 192.0.2.$");

        (_next, _stop, _step) = ParseRange(text.TakeWord());
        _template = new(JoinLine(text));
        Count = ((_stop - _next) / _step) + 1;
    }

    public long Count { get; }

    /// <summary>About how much text all the lines make, if each were as long as the first or the last.</summary>
    public long TextLength =>
        Count * Math.Max(_template.Expand(_next).Length, _template.Expand(_stop - ((_stop - _next) % _step)).Length);

    public bool Next(Tokens tokens)
    {
        if (_next > _stop)
            return false;

        SingleRecord.Scan(_template.Expand(_next), tokens);
        _next += _step;
        return true;
    }

    private static (long Start, long Stop, long Step) ParseRange(ReadOnlySpan<byte> range)
    {
        var dash = range.IndexOf((byte)'-');
        var slash = range.Contains((byte)'/') ? range.IndexOf((byte)'/') : range.Length;
        uint step = 1;
        return dash > 0 && slash > dash
            && Numbers.TryParse(range[..dash], int.MaxValue, out var start)
            && Numbers.TryParse(range[(dash + 1)..slash], int.MaxValue, out var stop) && start <= stop
            && (slash == range.Length || Numbers.TryParse(range[(slash + 1)..], int.MaxValue, out step)) && step > 0
                ? (start, stop, step)
                : throw Syntax.Expected(range, $"a rising range of START-STOP[/STEP], up to {int.MaxValue}");
    }

    /// <summary>Quotes around all of the data only hold its fields together. Within them, \" is a real quote.</summary>
    private static string JoinLine(Tokens text)
    {
        var line = new StringBuilder(Encoding.Latin1.GetString(text.TakeString()));
        var afterType = false;
        while (!text.AtEnd)
        {
            var isAllData = afterType && text.Remaining == 1;
            var isQuoted = text.NextIsQuoted;
            line.Append(text.NextIsAttached ? "" : " ");
            var word = text.TakeString();
            afterType = !isQuoted && RecordTypes.TryParse(word, out _);

            var part = Encoding.Latin1.GetString(word);
            if (isQuoted)
                part = isAllData ? part.Replace("\\\"", "\"", StringComparison.Ordinal) : $"\"{part}\"";
            line.Append(part);
        }

        return line.ToString();
    }
}
