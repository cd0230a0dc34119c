using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>Sorts pieces of data by the key that each is given, in bounded memory.</summary>
public sealed class KeyedSorter(Workspace workspace) : IDisposable
{
    private readonly RecordSorter _sorter = new(workspace.ScratchFolder);

    public void Add(ReadOnlySpan<byte> key, ReadOnlySpan<byte> data) =>
        _sorter.Add(key, new RecordView([], RecordType.NULL, 0, data), 0, 0);

    /// <summary>Ends the input.</summary>
    public IEnumerable<(byte[] Key, byte[] Data)> Sorted() =>
        _sorter.Merge().Select(reader => (reader.Current.Key.ToArray(), reader.Current.Data.ToArray()));

    public void Dispose() => _sorter.Dispose();
}
