using System.Security.Cryptography;
using Epsilon.Api;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace Epsilon.Web;

/// <summary>The status page and the API's description. They need no token.</summary>
internal static class Assets
{
    private const string Prefix = "web";

    /// <summary>With Trusted Types and no policy, the browser refuses to make markup of any string.</summary>
    private const string Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        + "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        + "require-trusted-types-for 'script'; trusted-types 'none'";

    /// <summary>Each is read or generated when it is first asked for.</summary>
    public static void Map(WebApplication app)
    {
        foreach (var name in typeof(Assets).Assembly.GetManifestResourceNames())
        {
            if (name.StartsWith($"{Prefix}/", StringComparison.Ordinal))
            {
                Map(
                    app,
                    name == $"{Prefix}/index.html" ? "/" : name[Prefix.Length..],
                    () => Task.FromResult(Read(name)));
            }
        }

        Map(
            app,
            "/openapi.json",
            async () => new Asset(await ApiDescription.GenerateAsync(app.Services), "application/json"));
    }

    private static void Map(WebApplication app, string path, Func<Task<Asset>> make)
    {
        var asset = new Lazy<Task<Asset>>(make);
        app.Map(path, async context => await ServeAsync(context, await asset.Value)).AllowAnonymous();
    }

    private static Asset Read(string name)
    {
        using var stream = typeof(Assets).Assembly.GetManifestResourceStream(name)!;
        var content = new byte[stream.Length];
        stream.ReadExactly(content);
        var type = Path.GetExtension(name) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            ".js" => "text/javascript; charset=utf-8",
            ".svg" => "image/svg+xml",
            _ => "application/octet-stream",
        };
        return new Asset(content, type);
    }

    private static async Task ServeAsync(HttpContext context, Asset asset)
    {
        var (request, response) = (context.Request, context.Response);
        Protect(response.Headers);
        if (!HttpMethods.IsGet(request.Method) && !HttpMethods.IsHead(request.Method))
        {
            (response.StatusCode, response.Headers.Allow) = (StatusCodes.Status405MethodNotAllowed, "GET, HEAD");
            return;
        }

        // A browser asks each time, so that it never mixes the files of two releases.
        (response.Headers.CacheControl, response.Headers.ETag) = ("no-cache", asset.Tag);
        if (request.Headers.IfNoneMatch == asset.Tag)
        {
            response.StatusCode = StatusCodes.Status304NotModified;
            return;
        }

        (response.ContentType, response.ContentLength) = (asset.Type, asset.Content.Length);
        if (HttpMethods.IsGet(request.Method))
            await response.Body.WriteAsync(asset.Content, context.RequestAborted);
    }

    private static void Protect(IHeaderDictionary headers)
    {
        headers.ContentSecurityPolicy = Policy;
        headers.XContentTypeOptions = "nosniff";
        headers.XFrameOptions = "DENY";
        headers["Referrer-Policy"] = "no-referrer";
        headers["Cross-Origin-Opener-Policy"] = "same-origin";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";
    }

    private sealed record Asset(byte[] Content, string Type)
    {
        public string Tag { get; } = $"\"{Convert.ToHexStringLower(SHA256.HashData(Content), 0, 12)}\"";
    }
}
