using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>Sorts pieces of data by the key that each is given, in bounded memory.</summary>
public sealed class KeyedSorter(Workspace workspace) : IDisposable
{
    private readonly RecordSorter _sorter = new(workspace.ScratchFolder);

    public void Add(ReadOnlySpan<byte> key, ReadOnlySpan<byte> data) =>
        _sorter.Add(key, new RecordView([], RecordType.NULL, 0, data), 0, 0);

    /// <summary>Ends the input.</summary>
    public IEnumerable<(byte[] Key, byte[] Data)> Sorted()
    {
        for (var groups = _sorter.Merge(); groups.MoveNext();)
        {
            foreach (var piece in PiecesOf(groups.Current))
                yield return piece;
        }
    }

    public void Dispose() => _sorter.Dispose();

    private static List<(byte[] Key, byte[] Data)> PiecesOf(RecordGroup group)
    {
        List<(byte[], byte[])> pieces = new(1);
        foreach (var record in group)
            pieces.Add((group.Key.ToArray(), record.Data.ToArray()));
        return pieces;
    }
}
