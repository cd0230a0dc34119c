namespace Epsilon.Core.Storage;

/// <summary>Local state could not be read or written. The message says what to do.</summary>
public sealed class StorageException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>Whether waiting may be enough.</summary>
    public bool MayPass { get; init; }

    internal static StorageException Wrap(Exception cause, string folder)
    {
        var reason = cause.GetBaseException().Message.TrimEnd('.');
        var message = IsOfPostgres(cause)
            ? $"Cannot use the database: {reason}. Check that PostgreSQL is up, and has room."
            : $"Cannot use the data folder {folder}: {reason}. Check that its disk has room and can be written.";
        return cause as StorageException ?? new($"{message} What was stored before is unchanged.", cause);
    }

    private static bool IsOfPostgres(Exception? error) =>
        error is not null && (error is Npgsql.NpgsqlException || IsOfPostgres(error.InnerException));
}

/// <summary>The folder with all local state, held by one process at a time.</summary>
public sealed class DataFolder : IDisposable
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    private readonly FileStream _lock;

    private DataFolder(string root)
    {
        Root = root;
        if (OperatingSystem.IsWindows())
            Directory.CreateDirectory(root);
        else
            Directory.CreateDirectory(root, OwnerOnly);
        IsNew = !Directory.Exists(Snapshots);
        _lock = Lock(root);
    }

    public string Root { get; }

    public bool IsNew { get; }

    public string Keys => Path.Combine(Root, "keys");

    public string Replicas => Path.Combine(Root, "replicas");

    internal string Signatures => Path.Combine(Root, "signatures");

    internal string Journal => Path.Combine(Root, "journal.db");

    internal string Chunks => Path.Combine(Root, "chunks.db");

    internal string Served => Path.Combine(Root, "served.db");

    internal string RevokedTokens => Path.Combine(Root, "revoked-tokens");

    internal string TsigSecret => Path.Combine(Keys, "tsig.secret");

    internal string Snapshots => Path.Combine(Root, "snapshots");

    /// <param name="hasJournal">False for an edge, and for a node whose database is elsewhere.</param>
    /// <exception cref="StorageException">Another process has the folder, or it cannot be written.</exception>
    public static DataFolder Open(string path, bool hasJournal = true)
    {
        DataFolder? folder = null;
        try
        {
            folder = new DataFolder(Path.GetFullPath(path));
            Directory.CreateDirectory(folder.Snapshots);
            if (!hasJournal)
                return File.Exists(folder.Journal) ? throw folder.HoldsJournal() : folder;
            folder.RequireJournal();
            Ballast.Adjust(folder.Root);
            Sqlite.Prepare(folder.Journal);
            Sqlite.Prepare(folder.Chunks, ChunkFile.PageLength);
            return folder;
        }
        catch (Exception error) when (IsStorageFault(error))
        {
            folder?.Dispose();
            throw StorageException.Wrap(error, path);
        }
    }

    public void Dispose() => _lock.Dispose();

    internal static bool IsStorageFault(Exception error) =>
        error is IOException or UnauthorizedAccessException or System.Data.Common.DbException or StorageException;

    /// <summary>Passing over it would give its zones new keys.</summary>
    private StorageException HoldsJournal() => new(
        $"{Root} holds the zones and keys of a single process, which a cluster cannot take over. "
        + "Choose another --data.");

    /// <summary>With an empty journal, every snapshot would pass for a leftover and every zone get new keys.</summary>
    private void RequireJournal()
    {
        if (File.Exists(Chunks) && new FileInfo(Journal) is not { Exists: true, Length: > 0 })
        {
            throw new StorageException(
                $"{Journal} is missing or empty, and only it says which keys sign which zone. "
                + "Restore the folder from a backup, or start afresh with another --data.");
        }
    }

    /// <summary>The kernel drops the lock when the process ends, however it ends.</summary>
    private static FileStream Lock(string root)
    {
        const int WouldBlock = 11, WouldBlockOnMac = 35;
        try
        {
            var path = Path.Combine(root, "lock");
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (error.HResult is WouldBlock or WouldBlockOnMac)
        {
            throw new StorageException(
                $"The data folder {root} is in use by another Epsilon process. "
                + "Stop that one, or choose another --data.");
        }
    }
}
