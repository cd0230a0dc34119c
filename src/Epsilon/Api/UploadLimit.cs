using Microsoft.AspNetCore.Http;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>Holds the body of a load or a restore to <c>uploads.max-size</c>, and to the room on the disk.</summary>
internal static class UploadLimit
{
    /// <summary>A body that states its length is refused before any of it is read.</summary>
    public static Func<Call, Task> Around(Func<Call, Task> route) => async call =>
    {
        var largest = call.Settings.Http.LargestUpload;
        call.AllowBody(largest);
        if (call.Context.Request.ContentLength is { } length)
        {
            if (length > largest)
                throw TooLarge(largest);
            if (await call.Node.Zones.CheckRoomAsync(length) is { } refusal)
                Call.Require(refusal);
        }

        try
        {
            await route(call);
        }
        catch (BadHttpRequestException error) when (error.StatusCode == Status413PayloadTooLarge)
        {
            throw TooLarge(largest);
        }
    };

    private static ProblemException TooLarge(long largest) => new(
        Status413PayloadTooLarge,
        $"The upload has over {largest:N0} octets, which is the limit. Nothing was changed. If the zone is that large, "
        + "raise epsilon.uploads.max-size.");
}
