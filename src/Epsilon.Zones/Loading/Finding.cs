using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>Something wrong with a zone's content, at the records of one name and type.</summary>
/// <param name="Message">Names the record, says what is wrong, and gives the remedy.</param>
/// <param name="Data">Picks one record of the RRset, when only that one is at fault.</param>
public sealed record Finding(Severity Severity, Name Owner, RecordType Type, string Message, byte[]? Data = null);

/// <summary>Collects findings, keeping no more than <see cref="Diagnostics"/> would show.</summary>
public sealed class Findings
{
    private readonly List<Finding> _kept = [];

    public IReadOnlyList<Finding> Kept => _kept;

    public long Errors { get; private set; }

    public long Warnings { get; private set; }

    public bool IsFull => Errors >= Diagnostics.Cap;

    public Finding? FirstError => _kept.Find(finding => finding.Severity == Severity.Error);

    public void Add(Findings others)
    {
        var (errors, warnings) = (Errors + others.Errors, Warnings + others.Warnings);
        foreach (var finding in others.Kept)
        {
            if ((finding.Severity == Severity.Error ? ++Errors : ++Warnings) <= Diagnostics.Cap)
                _kept.Add(finding);
        }

        (Errors, Warnings) = (errors, warnings);
    }

    public void Error(Name owner, RecordType type, string message, byte[]? data = null)
    {
        if (++Errors <= Diagnostics.Cap)
            _kept.Add(new Finding(Severity.Error, owner, type, message, data));
    }

    public void Warning(Name owner, RecordType type, string message, byte[]? data = null)
    {
        if (++Warnings <= Diagnostics.Cap)
            _kept.Add(new Finding(Severity.Warning, owner, type, message, data));
    }
}
