using Epsilon.Core.Access;
using Microsoft.OpenApi;

namespace Epsilon.Api;

/// <summary>A parameter of a route. One that a route does not declare is refused.</summary>
internal sealed record Parameter(string Name, string Description, JsonSchemaType Type = JsonSchemaType.String)
{
    public static readonly Parameter Force = Switch(
        "force", "Accept a version that the gate would hold back, such as one that shrinks the zone greatly.");

    public static readonly Parameter Author =
        Header(Documents.Author, "Names the client in the history. The first 100 characters are kept.");

    public static readonly Parameter IdempotencyKey =
        Header(
            Documents.IdempotencyKey, "A request that is sent again with the same key, to any node, is applied once.");

    /// <summary>Those of each request that makes a version.</summary>
    public static readonly Parameter[] OfWrites =
        [Header("If-Match", "Refuse unless the zone has this serial."), IdempotencyKey, Author];

    public static readonly Parameter Limit =
        Number("limit", "At most this many. If there are more, the answer has next.");

    public static readonly Parameter After = new("after", "The next of the page before.");

    public ParameterLocation In { get; init; } = ParameterLocation.Query;

    public bool IsRequired { get; init; }

    /// <summary>Empty if it may have any value.</summary>
    public IReadOnlyList<string> Choices { get; init; } = [];

    public static Parameter Switch(string name, string description) => new(name, description, JsonSchemaType.Boolean);

    public static Parameter Number(string name, string description) => new(name, description, JsonSchemaType.Integer);

    public static Parameter Header(string name, string description) =>
        new(name, description) { In = ParameterLocation.Header };
}

/// <summary>The body of a request or an answer.</summary>
/// <param name="Document">The type of its JSON, or null for text.</param>
internal sealed record Body(Type? Document, params string[] MediaTypes)
{
    public static readonly Body MasterFile = Text("text/dns");

    public static Body Json<T>() => new(typeof(T), "application/json");

    public static Body Text(params string[] mediaTypes) => new(null, mediaTypes);
}

/// <summary>What a route takes and gives. The route's checks and the API's description both come from it.</summary>
/// <param name="Id">Generated clients name their methods by it.</param>
internal sealed record Operation(string Id, string Summary)
{
    public string? Description { get; init; }

    public IReadOnlyList<Parameter> Parameters { get; init; } = [];

    public Body? Request { get; init; }

    /// <summary>That of most writes, unless the route says otherwise.</summary>
    public Body Answer { get; init; } = Body.Json<SerialDocument>();

    /// <summary>The statuses of failure, beside those that any route has.</summary>
    public IReadOnlyList<int> Failures { get; init; } = [404];

    /// <summary>The least role that may call it. A route that names none, and is not open, is closed to all.</summary>
    public Role? Role { get; init; }

    /// <summary>Whether it concerns the whole cluster, so that a token for only some zones is refused.</summary>
    public bool IsForAllZones { get; init; }

    /// <summary>Whether it needs no token.</summary>
    public bool IsOpen { get; init; }

    /// <summary>Whether a parameter that it does not know is passed over, as release 0.1.0 did on this route.</summary>
    public bool IsLenient { get; init; }
}
