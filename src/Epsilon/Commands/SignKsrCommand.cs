using System.CommandLine;
using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Offline;
using Epsilon.Output;
using Epsilon.Settings;

namespace Epsilon.Commands;

internal static class SignKsrCommand
{
    /// <summary>It calls no server, so it joins <c>key</c> after the client's options were given out.</summary>
    public static Command WithSignKsr(this Command key)
    {
        var file = new Argument<string>("FILE") { Description = "The key signing request" };
        var roll = new Option<bool>("--roll") { Description = "Make a new KSK, which signs beside the old one" };
        var retire = new Option<string[]>("--retire")
        {
            HelpName = "TAG",
            Description = "Leave this KSK out from now on. Repeatable",
        };
        var bits = new Option<string>("--ksk-bits")
        {
            HelpName = "N",
            Description = "For a new RSA key [default: those of the last one, or 2048]",
        };
        var command = new Command("sign-ksr", "Sign a request with the offline KSK, and print the response.")
        {
            ClientOptions.Origin, file, roll, retire, bits,
        };
        var flags = new Flags(command);
        flags.Add("data", "DIR", "The list of offline KSKs, and software keys");
        flags.Add("key-store", "URI", "pkcs11:token=NAME?module-path=FILE&pin-source=FILE");
        command.SetAction(parsed =>
        {
            // Passing over a --data there would make a new KSK in another folder.
            if (key.Options.FirstOrDefault(option => parsed.GetResult(option) is { Implicit: false }) is { } misplaced)
                throw CommandException.Usage($"sign-ksr takes no {misplaced.Name} before its name.");
            var changes = new KskChanges(
                parsed.GetValue(roll),
                parsed.Read(retire, Values.Number(0, ushort.MaxValue)),
                parsed.Read(bits, text => (int?)Values.Number(1024, 4096)(text), null));
            var source = flags.Read(parsed);
            var settings = OfflineSettings.From(source);
            Terminal.Say(source.Warnings);
            var now = TimeProvider.System.GetUtcNow();
            Run(Read(ClientOptions.OriginOf(parsed), parsed.GetRequiredValue(file), now), changes, settings, now);
            return ExitStatus.Success;
        });
        key.Add(command);
        return key;
    }

    private static SigningRequest Read(Name origin, string path, DateTimeOffset now)
    {
        string? text = null;
        try
        {
            text = TextFile.Read(path);
            var request = new SigningRequest(origin, BundleText.ReadRequest(text, origin));
            return request.FaultAt(now) is { } fault ? throw new FormatException(fault) : request;
        }
        catch (FormatException error)
        {
            throw new CommandException(text is null ? error.Message : $"{path}: {error.Message}");
        }
    }

    private static void Run(SigningRequest request, KskChanges changes, OfflineSettings settings, DateTimeOffset now)
    {
        if (File.Exists(Path.Combine(settings.Data, "journal.db")))
        {
            throw new CommandException(
                $"{settings.Data} is the data folder of a server, where a KSK is not offline. Choose another --data.");
        }

        using var folder = DataFolder.Open(settings.Data, hasJournal: false);
        var file = new OfflineKskFile(folder.Root);
        using var store = KeyStores.Open(settings.KeyStore, folder.Keys, dataFolder: folder.Root);
        using var session = store.OpenSession();
        var response = new KeyCeremony(request, settings, session).Sign(file.Of(request.Origin), changes, now);

        // No response may leave with a KSK that the next run would not know.
        file.Save(request.Origin, response.After);
        var backUp = settings.KeyStore is null ? folder.Root : $"the token and {file.Path}";
        Terminal.Say(string.Join('\n', CeremonySummary.Of(request, response, backUp)));
        if (changes.Bits is not null && !response.After.Skip(response.Before.Count).Any(ksk => ksk.Key.Cipher.IsRsa()))
            Terminal.Warn("--ksk-bits had no effect, since no RSA key was made.");
        Terminal.Result(BundleText.WriteResponse(response.Bundles, now).TrimEnd());
    }
}
