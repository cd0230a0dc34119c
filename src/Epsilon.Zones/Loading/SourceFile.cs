using System.Security.Cryptography;
using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>A file that a zone was read from.</summary>
/// <param name="Sha256">Of exactly what was read; empty for a pipe, which cannot be read again to compare.</param>
public sealed record SourceFile(string Path, string Sha256)
{
    /// <summary>Its <see cref="SpecialFile.StampOf"/> before it was read, which spares reading it again.</summary>
    public string Stamp { get; init; } = "";

    public bool IsUnchanged()
    {
        if (Sha256.Length == 0)
            return false;
        if (Stamp.Length > 0 && Stamp == SpecialFile.StampOf(Path, DateTimeOffset.MaxValue))
            return true;
        try
        {
            using var file = new FileStream(Path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, 1 << 16);
            return file.CanSeek && Sha256 == Convert.ToHexStringLower(SHA256.HashData(file));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
