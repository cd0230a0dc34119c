using Epsilon.Core.Access;
using Epsilon.Core.Zones;
using Epsilon.Dnssec;
using Epsilon.Settings;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes by which a zone asks its offline KSK for signatures, and gets them.</summary>
internal static class OfflineKskRoutes
{
    public static void Map(Routes routes)
    {
        var until = new Parameter("until", "The end of its period: a time, a date, or a duration from now.");
        routes.Add("POST", $"{ApiRoutes.Zone}/ksr", RequestAsync, new("requestSigning", "Write a key signing request")
        {
            Role = Role.Admin,
            Description = "The ZSKs that it needs are made first. Asking again makes no more.",
            Parameters = [until with { IsRequired = true }, Parameter.Author],
            Answer = Body.Json<BundlesDocument>(),
            Failures = [404, 409, 422],
        });
        var force = Parameter.Switch("force", "Even if it ends sooner than the one in use.");
        var import = KeyRoutes.Write("importResponse", "Check and store a signed key response", force) with
        {
            Request = Body.Json<BundlesDocument>(),
            Failures = [404, 409, 413, 422],
        };
        routes.Add("PUT", $"{ApiRoutes.Zone}/skr", ImportAsync, import);
    }

    private static async Task RequestAsync(Call call)
    {
        var (time, zone) = (TimeProvider.System, call.Zone);
        var until = call.Parameter<DateTimeOffset?>("until", text => Values.TimeFrom(time.GetUtcNow(), text), null)
            ?? throw new ProblemException(Status400BadRequest, "Give until, the end of the request's period.");
        var now = time.GetUtcNow();
        var book = (await KeyRoutes.RunAsync(call, new PlanKeys(call.Origin, until))).Keys!.Book;

        var policy = call.Policies[call.Origin];
        var caches = await Zones.Background.OnOwnThread(() => CacheTtls.Ahead(zone.Data, policy, now), call.Aborted);
        var bundles = new ZskPlan(book, policy.Keys, now, until).Bundles(policy.Signatures, caches);
        await call.AnswerAsync(new BundlesDocument(BundleText.WriteRequest(bundles, now)));
    }

    private static async Task ImportAsync(Call call)
    {
        var text = (await call.ReadAsync<BundlesDocument>("""{"text": ...}""")).Text ?? "";
        var bundles = Call.Read("text", text, _ => BundleText.ReadResponse(text, call.Origin), []);
        var import = new ImportResponse(call.Origin, [.. bundles]);
        if (bundles.Count > ImportResponse.MostBundles || import.ToEntry().CalculateSize() > ImportResponse.MostOctets)
        {
            throw new ProblemException(
                Status422UnprocessableEntity,
                $"The response has over {ImportResponse.MostOctets / 1000} kB of keys and signatures. Have a request "
                + "for a shorter period signed.");
        }

        await KeyRoutes.AnswerAsync(call, import, text);
    }
}
