using System.Security.Cryptography;
using System.Text;
using Epsilon.Commands;
using Epsilon.Replication;

namespace Epsilon.Api;

/// <summary>The token that a process has: EPSILON_TOKEN, or else a file in the data folder.</summary>
internal sealed class ApiToken(string value)
{
    public string Header => $"Bearer {value}";

    public static ApiToken ForServer(string data)
    {
        if (Find(data) is null)
            PrivateFile.Write(PathIn(data), RandomNumberGenerator.GetHexString(64, lowercase: true));
        return Find(data)!;
    }

    public static ApiToken ForClient(string data) => Find(data) ?? throw new CommandException(
        $"There is no token in {PathIn(data)}. Set EPSILON_TOKEN, or give the server's folder as --data.");

    /// <summary>Hashing first keeps even the token's length out of the time that this takes.</summary>
    public bool Is(string secret) => CryptographicOperations.FixedTimeEquals(Hash(secret), Hash(value));

    private static string PathIn(string data) => Path.Combine(data, "token");

    private static byte[] Hash(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));

    private static ApiToken? Find(string data)
    {
        var text = Environment.GetEnvironmentVariable("EPSILON_TOKEN")?.Trim() is { Length: > 0 } given ? given
            : File.Exists(PathIn(data)) ? File.ReadAllText(PathIn(data)).Trim()
            : "";
        return text.Length == 0 ? null
            : text.All(character => char.IsBetween(character, ' ', '~')) ? new ApiToken(text)
            : throw new CommandException("The API token has a character that no HTTP header may hold. Use ASCII.");
    }
}
