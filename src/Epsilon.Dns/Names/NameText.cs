namespace Epsilon.Dns;

internal static class NameText
{
    public static Name Parse(string text, Name origin) =>
        new([.. text.Split('.', StringSplitOptions.RemoveEmptyEntries).SelectMany(l => l.Select(c => (byte)c).Prepend((byte)l.Length)), .. text.EndsWith('.') ? [0] : origin.Wire]);

    public static string Format(ReadOnlySpan<byte> name) => name[0] == 0 ? "." : System.Text.Encoding.Latin1.GetString(name.Slice(1, name[0])) + "." + (WireName.Parent(name).Length > 1 ? Format(WireName.Parent(name)) : "");
}
