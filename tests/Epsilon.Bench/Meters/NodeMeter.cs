namespace Epsilon.Bench;

/// <summary>What changes cost one process, against a time just before in which it had none.</summary>
internal sealed class NodeMeter(string name, int pid, CompactionWatch compactions) : IDisposable
{
    public const string Heading =
        "       CPU us/change  CPU % before  CPU %  PSS MiB before   peak  anonymous before   peak  compactions";

    private readonly ProcessMeter _process = new(pid);
    private (TimeSpan Cpu, DateTime At) _mark;
    private (double Cores, double Pss, double Anonymous) _before;

    public void BeginQuiet() => _mark = (_process.Cpu(), DateTime.UtcNow);

    public void BeginChanges()
    {
        _before = ((_process.Cpu() - _mark.Cpu) / (DateTime.UtcNow - _mark.At), _process.Pss(), _process.Anonymous());
        _mark = (_process.Cpu(), DateTime.UtcNow);
    }

    public void Sample() => _process.Sample();

    public string Row(long changes)
    {
        var (cpu, time) = (_process.Cpu() - _mark.Cpu, DateTime.UtcNow - _mark.At);
        var each = (cpu - (time * _before.Cores)).TotalMicroseconds / changes;
        return $"{name,-6} {each,13:F0} {100 * _before.Cores,13:F0} {100 * (cpu / time),6:F0} {_before.Pss,15:F0} "
            + $"{_process.PeakPss,6:F0} {_before.Anonymous,17:F0} {_process.PeakAnonymous,6:F0}  {Compactions()}";
    }

    public void Dispose() => compactions.Dispose();

    private string Compactions() => compactions.HasFile
        ? $"{compactions.Count} in {compactions.Time.TotalSeconds:F1} s"
            + (compactions.IsCompacting ? ", and one under way" : "")
        : "unseen: the snapshot has no file";
}
