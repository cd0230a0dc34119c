using Microsoft.AspNetCore.Http;

namespace Epsilon.Web;

/// <summary>The files that are built into the program, and need no token.</summary>
internal static class Assets
{
    public static RequestDelegate? Find(string? path) =>
        typeof(Assets).Assembly.GetManifestResourceStream($"web{path}") is { } file
            ? context => file.CopyToAsync(context.Response.Body)
            : null;
}
