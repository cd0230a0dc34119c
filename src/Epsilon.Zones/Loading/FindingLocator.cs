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
        for (var groups = input.Merge(); !ahead.IsEmpty && groups.MoveNext();)
        {
            var group = groups.Current;
            while (!ahead.IsEmpty && group.Key.SequenceCompareTo(ahead[0].Key) > 0)
                ahead = ahead[1..];
            for (var i = 0; i < ahead.Length && group.Key.SequenceEqual(ahead[i].Key); i++)
                ahead[i].Consider(group);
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

        public void Consider(RecordGroup group)
        {
            foreach (var record in group)
            {
                var isExact = record.Type == finding.Type
                    && (finding.Data is null || record.Data.SequenceEqual(finding.Data));
                if (Line == 0 || (isExact && !_isExact))
                    (File, Line, _isExact) = (group.File, record.Line, isExact);
            }
        }
    }
}
