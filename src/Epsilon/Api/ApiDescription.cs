using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Epsilon.Core.Access;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;

namespace Epsilon.Api;

/// <summary>Generates the API's OpenAPI description from its endpoints and the types of its documents.</summary>
internal static class ApiDescription
{
    private const string DocumentName = "v1", TokenScheme = "token";

    private static readonly Dictionary<int, string> Meanings = new()
    {
        [400] = "The request is malformed. Nothing changed.",
        [401] = "The token is missing, wrong, revoked or expired.",
        [403] = "The token lacks the role or the zone. Nothing changed.",
        [404] = "There is no such zone, name or key, or the version is not kept.",
        [409] = "The zone's serial or state does not allow it, or the idempotency key was used for another request. "
            + "Nothing changed.",
        [412] = "A name's records are not as If-Match or If-None-Match expects. Nothing changed.",
        [413] = "A JSON body has over 16 MiB, a change needs more memory than the node has, or a zone is larger than "
            + "uploads.max-size. Nothing changed.",
        [422] = "It would break a rule. Nothing changed.",
        [503] = "The database, the key store or the zone's node is away or busy. A write may have been applied: send "
            + "it again with the same idempotency key.",
        [507] = "It would not leave enough room on the disk. Nothing changed.",
    };

    /// <summary>
    /// Generated clients name their classes by these. Any other schema has its type's name without Document.
    /// </summary>
    private static readonly Dictionary<Type, string> SchemaNames = new()
    {
        [typeof(EdgeDocument)] = "ZoneAtEdge",
        [typeof(EdgeStatusDocument)] = "Edge",
        [typeof(SerialDocument)] = "Outcome",
        [typeof(DsDocument)] = "ParentDs",
        [typeof(ConfirmDocument)] = "Confirmation",
    };

    public static void AddTo(IServiceCollection services) => services
        .ConfigureHttpJsonOptions(json => json.SerializerOptions.NumberHandling = JsonNumberHandling.Strict)
        .AddOpenApi(DocumentName, options =>
        {
            options.CreateSchemaReferenceId = type => SchemaNames.GetValueOrDefault(type.Type)
                ?? OpenApiOptions.CreateDefaultSchemaReferenceId(type)?.Replace(
                    "Document", "", StringComparison.Ordinal);
            options.AddDocumentTransformer(CompleteAsync).AddOperationTransformer(CompleteAsync)
                .AddSchemaTransformer(CompleteAsync);
        });

    /// <summary>
    /// The generator describes only endpoints that have a method, which a plain request delegate does not.
    /// </summary>
    public static void Describe(this IEndpointConventionBuilder endpoint, Operation operation, string tag)
    {
        var (answer, problem) =
            (operation.Answer, new[] { operation.IsOpen ? "text/plain" : "application/problem+json" });
        var failures =
            operation.IsOpen ? operation.Failures.Except([404]) : operation.Failures.Union([400, 401, 403, 503]);
        endpoint.WithName(operation.Id).WithSummary(operation.Summary).WithTags(tag).WithMetadata(
        [
            operation,
            typeof(RequestDelegate).GetMethod(nameof(RequestDelegate.Invoke))!,
            new ProducesResponseTypeMetadata(200, answer.Document ?? typeof(string), answer.MediaTypes),
            .. failures.Order().Select(status =>
                new ProducesResponseTypeMetadata(status, operation.IsOpen ? typeof(string) : typeof(Problem), problem)),
        ]);
    }

    public static async Task<byte[]> GenerateAsync(IServiceProvider services)
    {
        var document =
            await services.GetRequiredKeyedService<IOpenApiDocumentProvider>(DocumentName).GetOpenApiDocumentAsync();
        return Encoding.UTF8.GetBytes(await document.SerializeAsJsonAsync(OpenApiSpecVersion.OpenApi3_1));
    }

    private static Task CompleteAsync(
        OpenApiDocument document, OpenApiDocumentTransformerContext _, CancellationToken end)
    {
        document.Info = new OpenApiInfo
        {
            Title = "Epsilon",
            Version = "1",
            Description = "The API of a core node, at its --http address. Any node answers for the whole cluster.",
        };
        document.Servers = null;
        document.AddComponent(TokenScheme, new OpenApiSecurityScheme
        {
            Type = SecuritySchemeType.Http,
            Scheme = "bearer",
            Description = "One from `epsilon token create`, or the server's own. Each operation's x-role is the least "
                + "role that may call it, and x-all-zones says that a token for only some zones may not.",
        });
        document.Security = [new() { [new OpenApiSecuritySchemeReference(TokenScheme, document)] = [] }];
        return Task.CompletedTask;
    }

    private static async Task CompleteAsync(
        OpenApiOperation described, OpenApiOperationTransformerContext context, CancellationToken end)
    {
        var operation = context.Description.ActionDescriptor.EndpointMetadata.OfType<Operation>().Single();
        described.Description = operation.Description;
        if (operation.Role is { } role)
            Describe(role, operation.IsForAllZones, described);
        described.Security = operation.IsOpen ? [[]] : null;
        described.Parameters =
            [.. InPath(context.Description.RelativePath!).Concat(operation.Parameters).Select(Describe)];
        foreach (var (status, response) in operation.IsOpen ? [] : described.Responses!)
        {
            response.Description =
                Meanings.GetValueOrDefault(int.Parse(status, CultureInfo.InvariantCulture), "It succeeded.");
        }

        if (operation.Request is not { } body)
            return;
        IOpenApiSchema schema = new OpenApiSchema { Type = JsonSchemaType.String };
        if (body.Document is { } type)
            schema = await context.GetOrCreateSchemaAsync(type, cancellationToken: end);
        described.RequestBody = new OpenApiRequestBody
        {
            Required = true,
            Content = body.MediaTypes.ToDictionary(media => media, _ => new OpenApiMediaType { Schema = schema }),
        };
    }

    /// <summary>A member that is null is left out of the JSON, so it is not required.</summary>
    private static Task CompleteAsync(
        OpenApiSchema schema, OpenApiSchemaTransformerContext context, CancellationToken end)
    {
        if (context.JsonTypeInfo.Kind == JsonTypeInfoKind.Object)
        {
            schema.Required?.ExceptWith(
                context.JsonTypeInfo.Properties.Where(one => one.IsGetNullable).Select(one => one.Name));
        }

        return Task.CompletedTask;
    }

    private static IEnumerable<Parameter> InPath(string path) =>
        path.Split('/').Where(part => part.StartsWith('{')).Select(
        part => new Parameter(
            part.Trim('{', '}'),
            path.Contains("/tokens/", StringComparison.Ordinal)
                ? "The token's name."
                : "A name, with or without its final dot. The root is @.")
        {
            In = ParameterLocation.Path,
            IsRequired = true,
        });

    private static void Describe(Role role, bool isForAllZones, OpenApiOperation described)
    {
        var rule = $"It takes the role {role.ToText()}{(isForAllZones ? ", for all zones" : "")}.";
        described.Description = $"{described.Description} {rule}".TrimStart();
        described.AddExtension("x-role", new JsonNodeExtension(role.ToText()));
        described.AddExtension("x-all-zones", new JsonNodeExtension(isForAllZones));
    }

    private static OpenApiParameter Describe(Parameter parameter) => new()
    {
        Name = parameter.Name,
        In = parameter.In,
        Description = parameter.Description,
        Required = parameter.IsRequired,
        Schema = new OpenApiSchema
        {
            Type = parameter.Type,
            Enum = [.. parameter.Choices.Select(choice => (JsonNode)choice)],
        },
    };
}
