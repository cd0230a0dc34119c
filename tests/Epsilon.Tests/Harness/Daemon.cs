using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Epsilon.Tests.Harness;

internal enum Signal
{
    Hangup = 1,
    Interrupt = 2,
    Quit = 3,
    Kill = 9,
    Terminate = 15,
    Continue = 18,
    Stop = 19,
}

/// <summary>A program that runs beside a test, and is killed when it is disposed.</summary>
internal sealed class Daemon : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly Process _process;
    private readonly object _changed = new();
    private readonly List<string> _stdout = [];
    private readonly List<string> _stderr = [];
    private int _openStreams = 2;
    private int _linesSeen;

    public Daemon(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        _process = Process.Start(start)!;
        _process.StandardInput.Close();
        Collect(_process.StandardOutput, _stdout);
        Collect(_process.StandardError, _stderr);
    }

    /// <summary>Gets each line of either stream, from now on.</summary>
    public event Action<string>? Wrote;

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public string Stdout => Text(_stdout);

    public string Stderr => Text(_stderr);

    /// <summary>The next line of standard error that holds the text, after the one that was last waited for.</summary>
    public string WaitFor(string text)
    {
        var index = -1;
        WaitUntil($"'{text}'", () => (index = _stderr.FindIndex(_linesSeen, line => Holds(line, text))) >= 0);
        _linesSeen = index + 1;
        lock (_changed)
            return _stderr[index];
    }

    /// <summary>The first line of standard output with this beginning.</summary>
    public string WaitForResult(string beginning)
    {
        string? found = null;
        bool Matches(string line) => line.StartsWith(beginning, StringComparison.Ordinal);
        WaitUntil($"'{beginning}'", () => (found = _stdout.Find(Matches)) is not null);
        return found!;
    }

    public ToolResult WaitForExit()
    {
        WaitUntil("the end", () => _openStreams == 0);
        _process.WaitForExit();
        var command = string.Join(' ', [_process.StartInfo.FileName, .. _process.StartInfo.ArgumentList]);
        return new ToolResult(command, _process.ExitCode, Stdout, Stderr);
    }

    public void Send(Signal signal)
    {
        Assert.False(_process.HasExited, $"The process has ended.\n{Stderr}");
        Assert.Equal(0, Kill(_process.Id, signal));
    }

    public void Dispose()
    {
        _process.Kill();
        WaitForExit();
        _process.Dispose();
    }

    private static bool Holds(string line, string text) => line.Contains(text, StringComparison.Ordinal);

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int process, Signal signal);

    private void WaitUntil(string what, Func<bool> condition)
    {
        var waited = Stopwatch.StartNew();
        lock (_changed)
        {
            while (!condition())
            {
                if (_openStreams == 0 || waited.Elapsed > Patience || !Monitor.Wait(_changed, Patience))
                    Assert.Fail($"Waited in vain for {what} from {_process.StartInfo.FileName}.\n{Stdout}{Stderr}");
            }
        }
    }

    private string Text(List<string> lines)
    {
        lock (_changed)
            return string.Concat(lines.Select(line => line + "\n"));
    }

    // On a thread of its own, since tests that block may starve the pool.
    private void Collect(StreamReader stream, List<string> lines) => new Thread(() =>
    {
        while (stream.ReadLine() is { } line)
        {
            Wrote?.Invoke(line);
            Change(() => lines.Add(line));
        }

        Change(() => _openStreams--);
    })
    { IsBackground = true }.Start();

    private void Change(Action change)
    {
        lock (_changed)
        {
            change();
            Monitor.PulseAll(_changed);
        }
    }
}
