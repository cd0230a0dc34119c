namespace Epsilon.Dns;

/// <summary>Finds and opens the files of one zone. Every failure is a <see cref="FormatException"/>.</summary>
internal sealed class FileOpener(Func<string, Stream>? open)
{
    public Parallelism Parallelism { get; set; } = Parallelism.ForThisMachine;

    public EntryReader OpenMain(string path) =>
        TryOpen(path) ?? throw new FormatException("There is no such file. Check the path.");

    /// <summary>Looks beside the including file, like Knot, then in the working directory, like BIND.</summary>
    /// <param name="including">The files being read, innermost first.</param>
    public EntryReader OpenIncluded(string name, IReadOnlyList<string> including)
    {
        if (name.Length == 0 || name.Any(char.IsControl))
            throw new FormatException("$INCLUDE needs a file name, without control characters.");

        var paths = new[] { Path.Combine(Path.GetDirectoryName(including[0]) ?? "", name), name }.Distinct().ToList();
        foreach (var path in paths)
        {
            if (including.Any(outer => Path.GetFullPath(outer) == Path.GetFullPath(path)))
                throw new FormatException($"{path} would include itself without end. Remove this $INCLUDE.");
            if (SpecialFile.Exists(path))
                throw new FormatException($"{path} is a directory, a pipe or a device. $INCLUDE takes a regular file.");
            if (TryOpen(path) is { } reader)
                return reader;
        }

        throw new FormatException($"There is no file {string.Join(" or ", paths)} to include. Check the path.");
    }

    private static FileStream OpenFile(string path) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    private EntryReader? TryOpen(string path)
    {
        try
        {
            return new(path, open is null ? OpenFile(path) : open(path), Parallelism);
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
        catch (UnauthorizedAccessException)
        {
            throw new FormatException(Directory.Exists(path)
                ? $"{path} is a directory. Name a zone file."
                : $"{path} may not be read. Check its owner and permissions.");
        }
        catch (Exception error) when (error is IOException or ArgumentException or NotSupportedException)
        {
            throw new FormatException($"The file cannot be opened. {error.Message}");
        }
    }
}
