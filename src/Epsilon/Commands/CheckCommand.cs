using System.CommandLine;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Output;
using Epsilon.Zones;

namespace Epsilon.Commands;

internal static class CheckCommand
{
    public static Command Create()
    {
        var zone = new Argument<string>("ZONE") { Description = ZoneArgument.Help };
        var print = new Option<bool>("--print") { Description = "Write the records in canonical order, one a line" };
        var command = new Command("check", "Read a master file and apply the zone rules.") { zone, print };
        command.SetAction(parsed => Run(ZoneArgument.Parse(parsed.GetRequiredValue(zone)), parsed.GetValue(print)));
        return command;
    }

    private static int Run(ZoneArgument argument, bool print)
    {
        var diagnostics = new Diagnostics();
        if (argument.FindOrigin(diagnostics) is not { } origin)
            return Conclude(diagnostics);

        var workspace = new Workspace(Progress: (stage, share) => Terminal.Progress($"{origin} {stage}", share));
        using var file = ZoneFile.Read(argument.Path, origin, diagnostics, workspace);
        if (file.Count > 0 || diagnostics.Errors == 0)
            file.Report(ZoneRules.CheckInput(file.Zone, workspace));
        if (Conclude(diagnostics) != ExitStatus.Success)
            return ExitStatus.Refused;

        var records = Terminal.Count(file.Zone.Snapshot.Records, "record");
        if (print)
            MasterFileOutput.Write(file.Zone, Console.OpenStandardOutput());
        else
            Terminal.Result($"{origin} is valid: serial {file.Zone.Serial}, {records}.");
        return ExitStatus.Success;
    }

    private static int Conclude(Diagnostics diagnostics)
    {
        Terminal.EndProgress();
        Terminal.Say(diagnostics);
        return diagnostics.Errors > 0 ? ExitStatus.Refused : ExitStatus.Success;
    }
}
