namespace Epsilon.Tests.Harness;

internal static class ResultAssertions
{
    /// <summary>Asserts status 1, no result, and a message that holds each of the texts.</summary>
    public static ToolResult IsRefused(this ToolResult result, params string[] texts) => result.Failed(1, texts);

    /// <summary>Asserts status 2, no result, and a message that holds each of the texts.</summary>
    public static ToolResult IsWrongUsage(this ToolResult result, params string[] texts) => result.Failed(2, texts);

    /// <summary>Asserts that a log holds each of the texts, and no stack trace.</summary>
    public static void Says(this string log, params string[] texts)
    {
        Assert.All(texts, text => Assert.True(log.Contains(text, StringComparison.Ordinal), $"No '{text}' in\n{log}"));
        Assert.False(log.Contains("   at ", StringComparison.Ordinal), $"There is a stack trace in\n{log}");
    }

    private static ToolResult Failed(this ToolResult result, int status, string[] texts)
    {
        Assert.True(result.ExitCode == status, $"`{result.Command}` ended with {result.ExitCode}.\n{result.Stderr}");
        Assert.Empty(result.Stdout);
        result.Stderr.Says(texts);
        return result;
    }
}
