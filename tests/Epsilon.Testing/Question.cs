using System.Globalization;
using Epsilon.Dns;

namespace Epsilon.Testing;

/// <summary>Builds queries from words like dig's: <c>www.example. A +do</c>.</summary>
public static class Question
{
    public const ushort Id = 0x4470;

    /// <param name="text">
    /// A name, a type, and any of +do, +co, +noedns, +bufsize=N, +rd, +cd, +ad, +tcp and +cookie=HEX.
    /// </param>
    public static byte[] Encode(string text)
    {
        var words = text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        Assert.True(RecordTypes.TryParse(words[1], out var type), $"{words[1]} is not a type.");
        var size = words.Where(word => word.StartsWith("+bufsize=", StringComparison.Ordinal))
            .Select(word => int.Parse(word.Split('=')[1], CultureInfo.InvariantCulture)).FirstOrDefault(1232);
        int Bit(string word, int value) => words.Contains(word) ? value : 0;

        var ednsFlags = Bit("+do", 0x8000) | Bit("+co", 0x4000);
        var cookie = words.Where(word => word.StartsWith("+cookie=", StringComparison.Ordinal))
            .Select(word => Convert.FromHexString(word.Split('=')[1])).FirstOrDefault();
        byte[] options = cookie is null ? [] : [0, 10, .. Word(cookie.Length), .. cookie];
        byte[] opt = words.Contains("+noedns")
            ? []
            : [0, 0, 41, .. Word(size), 0, 0, .. Word(ednsFlags), .. Word(options.Length), .. options];
        var flags = Bit("+rd", 0x0100) | Bit("+ad", 0x0020) | Bit("+cd", 0x0010);
        return
        [
            .. Word(Id), .. Word(flags), 0, 1, 0, 0, 0, 0, .. Word(opt.Length > 0 ? 1 : 0),
            .. Name.Parse(words[0]).Wire, .. Word((int)type), 0, 1, .. opt,
        ];
    }

    public static Transport TransportOf(string text) =>
        text.Split(' ').Contains("+tcp") ? Transport.Tcp : Transport.Udp;

    private static byte[] Word(int value) => [(byte)(value >> 8), (byte)value];
}
