using Epsilon.Dns;

namespace Epsilon.Replication;

/// <summary>
/// The folder with an edge's zones. It is listed once, at the start, and each zone keeps track of its own files from
/// then on, since a search for those would go through the files of all zones.
/// </summary>
internal sealed class ReplicaFolder(string path)
{
    /// <summary>By stem, the ends of the names of the files that no zone has claimed yet.</summary>
    private readonly Dictionary<string, List<string>> _unclaimed = [];

    /// <summary>Returns the paths of the logs.</summary>
    public List<string> List()
    {
        List<string> logs = [];
        foreach (var file in Directory.EnumerateFiles(path))
        {
            if (Path.GetFileName(file).Split('.', 2) is not [var stem, var suffix])
                continue;
            if (suffix == "log")
                logs.Add(file);
            else if (!_unclaimed.TryAdd(stem, [suffix]))
                _unclaimed[stem].Add(suffix);
        }

        return logs;
    }

    public ReplicaFiles Claim(Name origin)
    {
        _unclaimed.Remove(ReplicaFiles.StemOf(origin), out var found);
        return new ReplicaFiles(path, origin, found);
    }
}
