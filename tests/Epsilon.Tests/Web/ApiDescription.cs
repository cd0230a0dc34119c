using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;

namespace Epsilon.Tests.Web;

/// <summary>An OpenAPI document, as a judge of requests and answers.</summary>
internal sealed class ApiDescription(string text)
{
    private readonly JsonNode _root = JsonNode.Parse(text)!;

    public IEnumerable<(string Method, string Path)> Operations =>
        from path in _root["paths"]!.AsObject()
        from item in path.Value!.AsObject()
        where item.Key != "parameters"
        select (item.Key.ToUpperInvariant(), path.Key);

    public JsonNode Operation(string method, string path) =>
        _root["paths"]![path]?[method.ToLowerInvariant()] ?? throw new KeyNotFoundException($"{method} {path}");

    public IEnumerable<string> QueryOf(string method, string path) =>
        from entry in Operation(method, path)["parameters"]?.AsArray() ?? []
        let parameter = Resolve(entry)
        where $"{parameter["in"]}" == "query"
        select $"{parameter["name"]}";

    /// <param name="holder">A response or a request body.</param>
    public void Admits(JsonNode? holder, string? type, string body, string what)
    {
        Assert.True(holder is not null, $"{what} is not documented.");
        var media = Resolve(holder)["content"]![type ?? ""];
        Assert.True(media is not null, $"{what} is not documented as {type}.");
        if (!type!.EndsWith("json", StringComparison.Ordinal))
            return;

        var schema = JsonSchema.FromText(
            Closed(media["schema"]!),
            new BuildOptions { Dialect = Dialect.Draft202012, SchemaRegistry = new SchemaRegistry() });
        var result = schema.Evaluate(
            JsonElement.Parse(body),
            new EvaluationOptions { OutputFormat = OutputFormat.List, RequireFormatValidation = true });
        var faults = result.Details?.SelectMany(
            detail => detail.Errors?.Select(error => $"{detail.InstanceLocation}: {error.Value}") ?? []);
        Assert.True(result.IsValid, $"{what} breaks its schema.\n{string.Join('\n', faults ?? [])}\n{body}");
    }

    private JsonNode Resolve(JsonNode node) => node["$ref"] is { } reference
        ? $"{reference}".Split('/')[1..].Aggregate(_root, (parent, name) => parent[name]!)
        : node;

    /// <summary>Clients must let answers grow, but here a member that is not documented is a fault.</summary>
    private string Closed(JsonNode schema)
    {
        var (whole, definitions) = (schema.DeepClone(), _root["components"]!["schemas"]!.DeepClone());
        foreach (var (_, definition) in definitions.AsObject().Where(entry => entry.Value!["properties"] is not null))
            definition!["additionalProperties"] = false;
        whole["$defs"] = definitions;
        return whole.ToJsonString().Replace("#/components/schemas/", "#/$defs/", StringComparison.Ordinal);
    }
}
