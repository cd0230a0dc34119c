using System.CommandLine;
using Epsilon.Output;
using Epsilon.Replication;
using Epsilon.Settings;

namespace Epsilon.Commands;

internal static class CertsCommand
{
    public static readonly TimeSpan DefaultValidity = TimeSpan.FromDays(730);

    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "Gets the authority, DIR/core and DIR/edge" };
        var validity = new Option<string>("--validity")
        {
            HelpName = "DURATION",
            Description = $"Of the two certificates [default: {DefaultValidity.Days}d]",
        };
        var command = new Command("certs", "Make a cluster's certificates, or renew them.") { folder, validity };
        command.SetAction(parsed =>
        {
            var path = parsed.GetRequiredValue(folder);
            var expiry = Certificates.Make(
                path, parsed.Read(validity, Values.PositiveDuration, DefaultValidity), TimeProvider.System.GetUtcNow());
            Terminal.Result($"Give {Path.Combine(path, "core")} to core nodes and "
                + $"{Path.Combine(path, "edge")} to edges. "
                + $"They expire at {expiry:u}; run this again to renew them.");
            return ExitStatus.Success;
        });
        return command;
    }
}
