using System.ComponentModel;
using System.Diagnostics;

namespace Epsilon.Testing;

/// <summary>Runs a program that we did not write: <c>Tool.Run("openssl", "version").Succeeded()</c>.</summary>
public sealed record Tool(string Program)
{
    /// <summary>Variables added to those of this process.</summary>
    public IReadOnlyDictionary<string, string> Environment { get; init; } = new Dictionary<string, string>();

    public string? WorkingDirectory { get; init; }

    public string Input { get; init; } = "";

    public TimeSpan TimeLimit { get; init; } = TimeSpan.FromMinutes(1);

    public static ToolResult Run(string program, params IEnumerable<string> arguments) =>
        new Tool(program).Execute(arguments);

    /// <exception cref="TimeoutException">The program outlived its time limit, and was killed.</exception>
    public ToolResult Execute(params IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(Program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = WorkingDirectory,
        };
        foreach (var (name, value) in Environment)
            start.Environment[name] = value;

        var command = string.Join(' ', [Program, .. start.ArgumentList]);
        using var process = Start(start);
        var stdout = OnOwnThread(process.StandardOutput.ReadToEnd);
        var stderr = OnOwnThread(process.StandardError.ReadToEnd);

        // Taken on this thread: a process that is disposed before anyone has taken its input closes that too.
        var stdin = process.StandardInput;
        _ = OnOwnThread(() => Feed(stdin));
        if (process.WaitForExit(TimeLimit) && Task.WaitAll([stdout, stderr], TimeLimit))
            return new ToolResult(command, process.ExitCode, stdout.Result, stderr.Result);

        process.Kill(entireProcessTree: true);
        throw new TimeoutException($"`{command}` did not end within {TimeLimit}.");
    }

    private Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception e)
        {
            throw new InvalidOperationException($"The tests need {Program}. tests/run installs it.", e);
        }
    }

    /// <summary>Returns false if the program ended without reading all of its input.</summary>
    private bool Feed(StreamWriter stdin)
    {
        try
        {
            using (stdin)
                stdin.Write(Input);
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    // The thread pool may be starved by tests that block.
    private static Task<T> OnOwnThread<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}

public sealed record ToolResult(string Command, int ExitCode, string Stdout, string Stderr)
{
    /// <summary>Asserts an exit code of 0, and returns the standard output.</summary>
    public string Succeeded()
    {
        Assert.True(ExitCode == 0, $"`{Command}` ended with code {ExitCode}.\n{Stdout}{Stderr}");
        return Stdout;
    }
}
