using System.CommandLine;
using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Dnssec.Validation;
using Epsilon.Output;

namespace Epsilon.Validating;

internal static class AnchorFile
{
    public static Option<string[]> Option() => new("--trust-anchor")
    {
        HelpName = "FILE",
        Description = "DS or DNSKEY records to trust, as a master file; repeatable",
    };

    public static TrustAnchors Read(IEnumerable<string> paths)
    {
        var anchors = new TrustAnchors([.. paths.SelectMany(RecordsOf)]);
        foreach (var zone in anchors.Unusable)
            Terminal.Warn($"No trust anchor of {zone} has a known algorithm and digest, so it counts as unsigned.");
        return anchors;
    }

    private static List<ResourceRecord> RecordsOf(string path) =>
        RecordFile.Read(path, "A trust anchor file", RecordType.DS, RecordType.DNSKEY) is [_, ..] records
            ? records
            : throw new CommandException($"{path}: There is no DS or DNSKEY record. `epsilon zone ds` prints one.");
}
