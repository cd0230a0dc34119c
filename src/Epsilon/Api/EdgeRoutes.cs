using Epsilon.Core.Access;
using Epsilon.Core.Link;
using Epsilon.Core.Storage;
using Epsilon.Output;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

internal sealed record EdgeList(IReadOnlyList<KnownEdgeDocument> Edges);

/// <param name="Core">The node that it follows. Null for one that has vanished.</param>
/// <param name="Heard">For one that has vanished, about when it did.</param>
/// <param name="AnswersUntil">For one that has vanished, when its last zone expires.</param>
internal sealed record KnownEdgeDocument(
    string Name, string? Core, DateTimeOffset? Heard, DateTimeOffset? AnswersUntil);

/// <summary>The routes about the edges that a rollover waits for. Each answers with the list of them.</summary>
internal static class EdgeRoutes
{
    public static void Map(Routes routes)
    {
        var list = new Operation("listEdges", "Every edge that may be answering, connected or not")
        {
            Role = Role.Read,
            Answer = Body.Json<EdgeList>(),
            Failures = [],
        };
        routes.Add("GET", "edges", ListAsync, list);
        routes.Add("DELETE", "edges", ForgetAsync, list with
        {
            Id = "forgetEdge",
            Summary = "Say that an edge which has vanished answers no more",
            Role = Role.Admin,
            IsForAllZones = true,
            Parameters = [new("name", "The edge's, as it is listed.") { IsRequired = true }, Parameter.Author],
            Failures = [404, 409],
        });
    }

    private static async Task ListAsync(Call call) => await AnswerAsync(call, await EdgesAsync(call));

    private static async Task ForgetAsync(Call call)
    {
        var name = call.Parameter<string?>("name", text => text, null)
            ?? throw new ProblemException(Status400BadRequest, "Give the edge's name.");
        var edges = await EdgesAsync(call);
        var edge = edges.Find(known => known.Name == name)
            ?? throw new ProblemException(Status404NotFound, $"There is no edge '{name}'. See `epsilon edge list`.");
        if (edge.Core is not null)
            throw new ProblemException(Status409Conflict, $"The edge follows {edge.Core}. Stop it, and it signs off.");

        await WithDatabaseAsync(call.Node.Edges.ForgetAsync(name, edge.Heard!.Value, call.Aborted));
        ProcessLog.Logger.EdgeForgotten(call.Author, name);
        await AnswerAsync(call, edges.FindAll(other => other != edge));
    }

    private static async Task<List<KnownEdge>> EdgesAsync(Call call)
    {
        var listing = call.Node.Edges.ListAsync(origin: null, call.Aborted);
        await WithDatabaseAsync(listing);
        return await listing;
    }

    private static async Task WithDatabaseAsync(Task work)
    {
        try
        {
            await work;
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            throw new ProblemException(
                Status503ServiceUnavailable, $"The database failed. {error.GetBaseException().Message}");
        }
    }

    /// <summary>The time until which an edge answers may be that of any zone.</summary>
    private static Task AnswerAsync(Call call, List<KnownEdge> edges) => call.AnswerAsync(new EdgeList(
        edges.ConvertAll(edge => new KnownEdgeDocument(
            edge.Name, edge.Core, edge.Heard, call.Caller.HasAllZones ? edge.AnswersUntil : null))));
}
