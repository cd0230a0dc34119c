using System.Globalization;

namespace Epsilon.Tests.Cluster;

/// <summary>What the tests have in common that a script runs, and whose report it shows as that grows.</summary>
internal static class LongRun
{
    public static int Number(string variable, int otherwise) =>
        Environment.GetEnvironmentVariable(variable) is { } text
            ? int.Parse(text, CultureInfo.InvariantCulture)
            : otherwise;

    public static void Report(string name, string text) =>
        File.AppendAllText(Path.Combine(Transcript.Folder, $"{name}.report"), $"{text}\n");

    /// <summary>Puts a line into the transcript, and with the transcript's time into the report.</summary>
    public static void Announce(string name, Transcript transcript, string what)
    {
        transcript.Note("run", what);
        Report(name, $"{transcript.Now.TotalSeconds,6:F0} s  {what}");
    }
}
