namespace Epsilon.Testing;

/// <summary>A temporary folder that is removed with all it holds.</summary>
public sealed class Scratch : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("epsilon-").FullName;

    public string PathOf(string relative) => Path.Combine(Root, relative);

    /// <summary>Writes a file, and returns its path.</summary>
    public string Write(string relative, string text)
    {
        var path = PathOf(relative);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text);
        return path;
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);

    /// <summary>Inverts one octet of a file, in place.</summary>
    public static void Flip(string path, long offset)
    {
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        var octet = new byte[1];
        RandomAccess.Read(file, octet, offset);
        RandomAccess.Write(file, new[] { (byte)~octet[0] }, offset);
    }
}
