using System.CommandLine;
using Epsilon.Answering;
using Epsilon.Core;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Output;
using Epsilon.Serving;
using Epsilon.Settings;

namespace Epsilon.Commands;

internal static class SignCommand
{
    public static readonly SigningMode[] Modes =
        [.. SigningModes.All.Where(mode => mode.UsesKeys() && mode.HasChain())];

    public static Command Create()
    {
        var zone = new Argument<string>("ZONE") { Description = ZoneArgument.Help };
        var output = new Option<string>("--output")
        {
            HelpName = "FILE",
            Description = "The signed zone",
            Required = true,
        };
        var zonemd = new Option<bool>("--zonemd") { Description = "Add a ZONEMD record with SHA-384 (RFC 8976)" };
        var command = new Command("sign", "Write a signed master file, and print the DS for its parent.")
        {
            zone,
            output,
            zonemd,
        };
        var flags = new Flags(command);
        flags.AddSigning(Modes);
        command.SetAction((parsed, _) => RunAsync(
            ZoneArgument.Parse(parsed.GetRequiredValue(zone)),
            parsed.GetRequiredValue(output),
            parsed.GetValue(zonemd),
            flags.Read(parsed)));
        return command;
    }

    private static async Task<int> RunAsync(ZoneArgument argument, string path, bool addsDigest, SettingSource source)
    {
        var settings = SigningSettings.From(source);
        Terminal.Say(source.Warnings);
        if (settings.Mode is not { } mode || !Modes.Contains(mode))
        {
            throw CommandException.Usage("A file needs a mode that signs its denials in advance. Give --signing as one "
                + $"of {string.Join(", ", Modes.Select(known => known.ToText()))}.");
        }

        var diagnostics = new Diagnostics();
        if (argument.FindOrigin(diagnostics) is not { } origin)
        {
            Terminal.Say(diagnostics);
            return ExitStatus.Refused;
        }

        using var signals = new Signals();
        using var output = new OutputFile(path);
        try
        {
            var sign = new SignZone(settings.LoadOf(origin, argument.Path)) { AddsDigest = addsDigest };
            var zone = await SignAsync(sign, settings, source, signals.Stopping);
            output.Commit(stream => MasterFileOutput.WriteSoaFirst(zone.Data, stream, signals.Stopping));
            Terminal.Say($"{origin} signed: serial {zone.Data.Serial}, signing {mode.ToText()}, written to {path}.");

            // At the end of the zone's own file, the DS would make that invalid.
            ZoneAnnouncer.DsOf(zone)!.ForEach(output.IsStandardOutput ? Terminal.Say : Terminal.Result);
            return ExitStatus.Success;
        }
        catch (OperationCanceledException)
        {
            throw new CommandException($"Stopped. {path} was not written.");
        }
    }

    /// <summary>The zone's actor does it, so that its keys are those that <c>serve</c> would use.</summary>
    private static async Task<ServedZone> SignAsync(
        SignZone sign, SigningSettings settings, SettingSource source, CancellationToken cancellation)
    {
        settings.WarnOfOptIn();
        using var folder = DataFolder.Open(settings.Data);
        var node = new CoreSettings(folder, settings.OpenKeys(folder), settings.Signers, settings.Zones)
        {
            NamedStores = settings.OpenNamedStores(folder),
        };
        await using var core =
            new LocalCore(node, source.Akka.ForCore, new NodeState(new ZoneCatalog()), new ProgressOnly());
        var report = await core.Node.Zones.RunAsync(sign, cancellation);
        Terminal.Say(report.Diagnostics);
        return report.Signed ?? throw new CommandException($"error: {sign.Origin} was not signed. {report.Failure}");
    }

    private sealed class ProgressOnly : IZoneObserver
    {
        public void Progress(Name origin, string stage, double share) => Terminal.Progress($"{origin} {stage}", share);

        public void Serving(ServedZone zone, bool isFromStorage)
        {
            // Other zones of the data folder are read by the core, but nothing serves them.
        }
    }
}
