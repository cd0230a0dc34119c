namespace Epsilon.Commands;

internal static class ExitStatus
{
    public const int Success = 0;
    public const int Refused = 1;
    public const int WrongUsage = 2;
}

/// <summary>Ends a command with a message for its user, and no stack trace.</summary>
internal sealed class CommandException(string message, int status = ExitStatus.Refused) : Exception(message)
{
    public int Status => status;

    public static CommandException Usage(string message) =>
        new($"{message}\nSee `epsilon --help`.", ExitStatus.WrongUsage);
}
