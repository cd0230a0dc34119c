using System.Net;
using System.Text.Json.Nodes;

namespace Epsilon.Tests.Cluster;

/// <param name="Status">Null if no answer came, and then the text says why.</param>
internal sealed record HttpAnswer(HttpStatusCode? Status, string Text)
{
    public bool IsOk => Status == HttpStatusCode.OK;

    /// <summary>Asserts a 200.</summary>
    public JsonNode Json
    {
        get
        {
            Assert.True(IsOk, $"{this}");
            return JsonNode.Parse(Text)!;
        }
    }

    public override string ToString() => $"{(int?)Status} {Text}".Trim();
}

/// <summary>One HTTP request to a node that may be dead, frozen or cut off.</summary>
/// <param name="Line">A method and a path.</param>
internal sealed record HttpCall(string Line, string? Body = null)
{
    private static readonly HttpClient Http =
        new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Timeout.InfiniteTimeSpan };

    public string Token { get; init; } = TestCluster.Token;

    public string? IdempotencyKey { get; init; }

    public string? Author { get; init; }

    public IReadOnlyList<(string Name, string Value)> Headers { get; init; } = [];

    public TimeSpan Patience { get; init; } = TimeSpan.FromMinutes(2);

    public HttpAnswer SendTo(IPEndPoint server)
    {
        var words = Line.Split(' ');
        using var request = new HttpRequestMessage(new HttpMethod(words[0]), $"http://{server}{words[1]}");
        request.Content = Body is null ? null : new StringContent(Body);
        request.Headers.Authorization = new("Bearer", Token);
        if (IdempotencyKey is not null)
            request.Headers.Add("Idempotency-Key", IdempotencyKey);
        if (Author is not null)
            request.Headers.Add("Epsilon-Author", Author);
        foreach (var (name, value) in Headers)
            request.Headers.Add(name, value);

        using var deadline = new CancellationTokenSource(Patience);
        try
        {
            using var response = Http.Send(request, deadline.Token);
            using var text = new StreamReader(response.Content.ReadAsStream());
            return new HttpAnswer(response.StatusCode, text.ReadToEnd());
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException or IOException
            || (error is ObjectDisposedException && deadline.IsCancellationRequested))
        {
            // A deadline that passes just as the response ends disposes its content.
            return new HttpAnswer(null, deadline.IsCancellationRequested ? "No answer." : error.Message);
        }
    }
}
