using System.Text.RegularExpressions;
using Epsilon.Replication.Audit;
using Microsoft.AspNetCore.Http;

namespace Epsilon.Api;

/// <summary>Text from a request, as it may be kept in the history, the audit trail and the log.</summary>
internal static partial class ClientText
{
    private const int LongestAuthor = 100;

    /// <summary>A shorter token would be found in ordinary words.</summary>
    private const int ShortestToken = 6;

    private static readonly string? OwnToken = Environment.GetEnvironmentVariable("EPSILON_TOKEN");

    /// <summary>The name that the client gives itself, or nothing.</summary>
    public static string AuthorOf(HttpContext context)
    {
        var name = HideTokens(context, $"{context.Request.Headers[Documents.Author]}");
        return AuditText.Clean(
            string.Concat(name.Where(letter => !char.IsControl(letter)).Take(LongestAuthor)), 2 * LongestAuthor);
    }

    /// <summary>For a part of the request, or an error that may repeat one.</summary>
    public static string Quote(HttpContext context, string text) =>
        AuditText.HideKeys(HideTokens(context, AuditText.Beginning(text)));

    /// <summary>Hides those that Epsilon makes, the server's own, and the one that the request shows.</summary>
    private static string HideTokens(HttpContext context, string text)
    {
        if (text.Length < ShortestToken)
            return text;

        var shown = $"{context.Request.Headers.Authorization}".Split(' ', 2)[^1];
        foreach (var token in new[] { shown.Trim(), OwnToken?.Trim() })
        {
            if (token?.Length >= ShortestToken)
                text = text.Replace(token, AuditText.Hidden, StringComparison.OrdinalIgnoreCase);
        }

        return MadeToken().Replace(text, AuditText.Hidden);
    }

    [GeneratedRegex("[0-9a-fA-F]{64,}")]
    private static partial Regex MadeToken();
}
