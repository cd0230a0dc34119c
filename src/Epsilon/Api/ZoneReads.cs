using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Output;
using Epsilon.Serving;
using Microsoft.AspNetCore.Http;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes that change nothing. They answer from this node's replica, so they need no database.</summary>
internal sealed class ZoneReads(HttpContext context, LocalCore core)
{
    private const int LinesAtOnce = 1000;

    public Task ListAsync()
    {
        RequireCurrent(unless: core.Shelf.Catalog.Zones.Any());
        var zones = core.Shelf.Catalog.Zones.OrderBy(zone => zone.Origin).Select(Describe);
        return context.Response.WriteAsJsonAsync(new ZoneList([.. zones]), Documents.Options);
    }

    public async Task DescribeAsync(Name origin)
    {
        var zone = Find(origin);
        var nodes = await core.Node.Zones.DescribeAsync(origin, context.RequestAborted);
        var edges =
            from node in nodes
            from edge in node.Edges
            orderby edge.Name
            select new EdgeDocument(
                edge.Name, node.Node, edge.Serial, edge.Rejection.Length > 0 ? edge.Rejection : null);
        var document =
            Describe(zone) with { Node = nodes.FirstOrDefault(node => node.HostsZone)?.Node, Edges = [.. edges] };
        await context.Response.WriteAsJsonAsync(document, Documents.Options);
    }

    public async Task ExportAsync(Name origin)
    {
        var zone = Find(origin);
        var (response, cancellation) = (context.Response, context.RequestAborted);
        response.ContentType = "text/dns";
        foreach (var records in MasterFileOutput.SoaFirst(zone.Data).Chunk(LinesAtOnce))
            await response.WriteAsync(string.Concat(records.Select(record => $"{record}\n")), cancellation);
    }

    private static ZoneDocument Describe(ServedZone zone) => new(
        $"{zone.Origin}", zone.Data.Serial.Value, zone.Number, zone.Mode.ToText(), zone.Data.Names, ZoneAnnouncer.DsOf(
            zone));

    private ServedZone Find(Name origin)
    {
        var zone = core.Shelf.Catalog[origin];
        RequireCurrent(unless: zone is not null);
        return zone ?? throw new ProblemException(Status404NotFound, $"There is no zone {origin}");
    }

    /// <summary>A node that has yet to read the journal cannot say that a zone is not there.</summary>
    private void RequireCurrent(bool unless)
    {
        if (!unless && (!core.Shelf.IsCurrent || core.Shelf.LacksZone))
        {
            throw new ProblemException(
                Status503ServiceUnavailable, "The node is starting, or cannot read all of its database.");
        }
    }
}
