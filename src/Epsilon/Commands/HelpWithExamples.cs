using System.CommandLine;
using System.CommandLine.Invocation;

namespace Epsilon.Commands;

internal sealed class HelpWithExamples(SynchronousCommandLineAction help) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var status = help.Invoke(parseResult);
        var output = parseResult.InvocationConfiguration.Output;
        output.WriteLine("Examples:");
        foreach (var line in Examples.Of(parseResult.CommandResult.Command.Path()).Split('\n'))
            output.WriteLine($"  {line}");
        return status;
    }
}
