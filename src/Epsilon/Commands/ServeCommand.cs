using System.CommandLine;
using Epsilon.Dnssec;
using Epsilon.Serving;
using Epsilon.Settings;

namespace Epsilon.Commands;

internal static class ServeCommand
{
    public static Command Create()
    {
        var command = new Command("serve", "Sign and serve zones. Those stored in the data folder are served too.");
        var flags = new Flags(command);
        flags.AddZones();
        flags.Add("listen", "ADDR:PORT", "DNS over UDP and TCP; repeatable");
        flags.Add("http", "ADDR:PORT", "/healthz and /readyz");
        flags.AddSigning(SigningModes.All);
        flags.Add("verify", "all|structure", Flags.VerifyHelp);
        flags.Add("workers", "N", "Query actors for each address; auto is one for each core");
        flags.AddSwitch("force", "Load files at start even if they shrink their zones by a great deal");
        command.SetAction((parsed, _) => Server.RunAsync(ServeSettings.From(flags.Read(parsed))));
        return command;
    }
}
