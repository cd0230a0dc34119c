using System.CommandLine;
using Epsilon.Api;
using Epsilon.Client;
using Epsilon.Settings;

namespace Epsilon.Commands;

internal static class AuditCommand
{
    public static Command Create()
    {
        static string Moment(string text) => $"{AuditRoute.MomentOf(text).UtcDateTime:yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'}";
        static string Name(string text) => $"{Values.Origin(text)}";

        (Option<string> Option, Func<string, string> Check)[] filters =
        [
            (Text("--zone", "ORIGIN", "Only the entries of this zone"), Name),
            (Text("--name", "NAME", "Only the changes that touched this absolute name, or may have"), Name),
            (Text("--identity", "IDENTITY", "Only those of this proven identity, such as 'token registry'"),
                AuditRoute.IdentityOf),
            (Text("--outcome", "done|refused|failed", "Only those with this outcome"),
                text => AuditEntryDocument.TextOf(AuditRoute.OutcomeOf(text))),
            (Text("--since", "TIME", "Only those from this time or date on, or of the last 2h, 7d and so on"), Moment),
            (Text("--until", "TIME", "Only those before this time, date or duration ago"), Moment),
        ];
        var limit = Text("--limit", "N", "At most this many; 100 unless it is given");
        var after = Text("--after", "CURSOR", "Go on where an earlier listing ended");

        var command = new Command("audit", "Show who did or tried what, the latest first.");
        foreach (var option in filters.Select(filter => filter.Option).Concat([limit, after]))
            command.Add(option);
        return command.Calling((api, printsJson, parsed) => new AuditClient(api, printsJson).ListAsync(
            filters.ToDictionary(one => one.Option.Name[2..], one => parsed.Read<string?>(one.Option, one.Check, null)),
            parsed.Read(limit, Values.Number(1, 1_000_000), 100),
            parsed.GetValue(after))).WithClientOptions();
    }

    private static Option<string> Text(string name, string valueName, string description) =>
        new(name) { HelpName = valueName, Description = description };
}
