using System.IO.Compression;
using System.Text;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Output;
using Epsilon.Settings;
using Epsilon.Zones;

namespace Epsilon.Api;

/// <summary>Streams a version as a master file.</summary>
/// <param name="HasDnssec">Whether it has the records that come with signing.</param>
internal sealed record ZoneExport(bool HasDnssec = true, bool IsCompressed = false)
{
    public static readonly Parameter[] Parameters =
    [
        Parameter.Switch("dnssec", "With false, the zone as it would be unsigned. Its delegations keep their DS."),
        Parameter.Switch("gzip", "Compress the file."),
    ];

    private const int LinesAtOnce = 1000;

    /// <summary>Whether a zone with two standbys is as secondaries get it. A backup has both.</summary>
    private bool IsAsTransferred { get; init; }

    public static ZoneExport AskedBy(Call call) =>
        new(call.Parameter("dnssec", Values.Switch, true), call.Parameter("gzip", Values.Switch, false))
        {
            IsAsTransferred = true,
        };

    public async Task WriteAsync(Call call, ZoneVersion zone, string head = "")
    {
        call.Audit.Entry.Serial = zone.Serial.Value;
        var response = call.Context.Response;
        response.ContentType = IsCompressed ? "application/gzip" : "text/dns";
        await using var gzip = IsCompressed ? new GZipStream(response.Body, CompressionLevel.Optimal, true) : null;
        var records = MasterFileOutput.SoaFirst(zone).Where(record => HasDnssec || !IsDnssec(record, zone.Origin));
        if (IsAsTransferred && StoredLies.AreBesideChain(zone))
            records = records.Where(record => !record.IsNsecOrItsSignature());
        var texts = records.Chunk(LinesAtOnce).Select(lines => string.Concat(lines.Select(record => $"{record}\n")));
        try
        {
            foreach (var text in texts.Prepend(head))
                await (gzip ?? response.Body).WriteAsync(Encoding.UTF8.GetBytes(text), call.Aborted);
        }
        catch when (gzip is not null)
        {
            // The end of the gzip stream would make a part of the zone look whole.
            call.Context.Abort();
            throw;
        }
    }

    /// <summary>The ZONEMD would be false without the others.</summary>
    private static bool IsDnssec(ResourceRecord record, Name origin) => record.Type.IsMadeBySigner()
        || (ZoneKeys.IsAboutKeys(record.Type) && record.Owner == origin) || record.IsDigestOf(origin);
}
