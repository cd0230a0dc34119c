using System.Net;
using System.Text;
using System.Text.Json.Nodes;

namespace Epsilon.Tests.Api;

public sealed class BodyTests(ServedApi api) : IClassFixture<ServedApi>
{
    private const string Change = """{"add": ["a.t. 60 TXT é"]}""";

    [Theory]
    [InlineData("utf-16", true, Change, "It is in UTF-16. Send it as UTF-8")]
    [InlineData("utf-16", false, Change, "It is in UTF-16")]
    [InlineData("utf-16BE", false, Change, "It is in UTF-16")]
    [InlineData("utf-32", true, Change, "It is in UTF-32")]
    [InlineData("latin1", false, Change, "The text there is not UTF-8")]
    [InlineData("utf-8", false, "", "It is empty")]
    [InlineData("utf-8", false, $"'{Change}'", "It begins with a single quote")]
    [InlineData("utf-8", false, "@change.json", "It begins with @")]
    [InlineData("utf-8", true, "{\n add: []}", "Line 2 stops being JSON at octet 2")]
    [InlineData("utf-8", false, "{\n \"ad\": []}", "$.ad. The member in line 2 is unknown")]
    public async Task A_body_that_is_not_json_in_utf8_is_refused_with_the_cause(
        string encodingName, bool hasMark, string text, string cause)
    {
        var encoding = Encoding.GetEncoding(encodingName);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        http.DefaultRequestHeaders.Authorization = new("Bearer", api.Token);
        using var body = new ByteArrayContent([.. hasMark ? encoding.Preamble : [], .. encoding.GetBytes(text)]);

        using var response = await http.PostAsync($"{api.Url}/v1/zones/t./changes", body);

        Assert.Equal(HttpStatusCode.BadRequest, response.StatusCode);
        Assert.Contains(cause, $"{JsonNode.Parse(await response.Content.ReadAsStringAsync())!["detail"]}");
    }
}
