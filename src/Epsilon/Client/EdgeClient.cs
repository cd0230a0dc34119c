using Epsilon.Api;

namespace Epsilon.Client;

/// <summary>What each <c>epsilon edge</c> command asks of the API, and prints.</summary>
internal sealed class EdgeClient(ApiClient api, bool printsJson) : ClientBase(api, printsJson)
{
    public async Task ListAsync() => Print<EdgeList>(await Api.CallAsync(HttpMethod.Get, "edges"), RowsOf);

    public async Task ForgetAsync(string name) => Print<EdgeList>(
        await Api.CallAsync(HttpMethod.Delete, $"edges{Query($"name={Uri.EscapeDataString(name)}")}"), RowsOf);

    private static IEnumerable<string> RowsOf(EdgeList list) => ZoneTable.Align(
    [
        ["EDGE", "FOLLOWS", "LAST HEARD", "MAY ANSWER UNTIL"],
        .. list.Edges.Select(
            edge => (string[])[edge.Name, edge.Core ?? "-", $"{edge.Heard:u}", $"{edge.AnswersUntil:u}"]),
    ]);
}
