using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// Finds the lines of findings in one more pass over the sorted input, so that no zone has to store lines.
/// </summary>
internal static class FindingLocator
{
    /// <summary>
    /// In the order of the input. A finding with no record of its type gets its name's first line, if any.
    /// </summary>
    public static IEnumerable<Diagnostic> Locate(
        IReadOnlyList<Finding> findings, Name origin, RecordSorter input, IReadOnlyList<string> files, string path)
    {
        var places = findings.Select(finding => new Place(finding, finding.Owner.ToKey(origin))).ToArray();
        var ahead = places.OrderBy(place => place.Finding.Owner).ToArray().AsSpan();
        using var records = input.Merge().GetEnumerator();
        while (!ahead.IsEmpty && records.MoveNext())
        {
            var record = records.Current.Current;
            while (!ahead.IsEmpty && record.Key.SequenceCompareTo(ahead[0].Key) > 0)
                ahead = ahead[1..];
            for (var i = 0; i < ahead.Length && record.Key.SequenceEqual(ahead[i].Key); i++)
                ahead[i].Consider(record);
        }

        return places.OrderBy(place => (place.File, place.Line)).Select(place => new Diagnostic(
            place.Finding.Severity,
            new SourceLine(place.Line == 0 ? path : files[place.File], place.Line),
            place.Finding.Message));
    }

    private sealed class Place(Finding finding, byte[] key)
    {
        private bool _isExact;

        public Finding Finding => finding;

        public byte[] Key => key;

        public int File { get; private set; }

        public int Line { get; private set; }

        public void Consider(SortedRecord record)
        {
            var isExact = record.Type == finding.Type
                && (finding.Data is null || record.Data.SequenceEqual(finding.Data));
            if (Line == 0 || (isExact && !_isExact))
                (File, Line, _isExact) = (record.File, record.Line, isExact);
        }
    }
}
