using Epsilon.Replication;

namespace Epsilon.Core.Access;

/// <summary>
/// A node's own list of the revoked tokens, which outlasts a database that is restored while every node is stopped.
/// After a line with its format, it has one hash a line. The methods block.
/// </summary>
internal sealed class RevocationFile(string path, Action<string> warn)
{
    private const string Format = "epsilon revoked-tokens 1";

    public IEnumerable<string> Read()
    {
        try
        {
            var lines = File.Exists(path) ? File.ReadAllLines(path) : [Format];
            if (lines is [Format, .. var hashes])
                return hashes.Where(hash => hash.Length == 64 && hash.All(char.IsAsciiHexDigitLower)).Distinct();
            warn($"{path} is damaged, or of a later release. The revocations in the database still hold.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            warn($"{path} cannot be read. The revocations in the database still hold. {error.Message}");
        }

        return [];
    }

    /// <summary>A full disk must not keep a token from being revoked.</summary>
    public void Write(IEnumerable<string> hashes)
    {
        try
        {
            PrivateFile.Write(path, string.Join('\n', hashes.Order(StringComparer.Ordinal).Prepend(Format)));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            warn($"{path} cannot be written, so only the database keeps the latest revocation. {error.Message}");
        }
    }
}
