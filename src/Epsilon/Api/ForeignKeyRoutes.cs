using Epsilon.Core.Access;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>The routes about the keys of a zone's other signers (RFC 8901).</summary>
internal static class ForeignKeyRoutes
{
    /// <summary>More than the public key of any algorithm that Epsilon signs with.</summary>
    private const int LongestKey = 1100;

    public static void Map(Routes routes)
    {
        const string Route = $"{ApiRoutes.Zone}/foreign-keys";
        routes.Add("GET", Route, ListAsync, new("listForeignKeys", "The keys of the zone's other signers")
        {
            Role = Role.Read,
            Answer = Body.Json<KeyList>(),
        });
        routes.Add("POST", Route, AddAsync, KeyRoutes.Write("addForeignKeys", "Publish keys of another signer") with
        {
            Request = Body.Json<ForeignKeysDocument>(),
            Failures = [404, 409, 413, 422],
        });
        routes.Add("DELETE", Route, RemoveAsync, KeyRoutes.Write(
            "removeForeignKey", "Withdraw another signer's key, once caches allow", KeyRoutes.Tag));
    }

    private static async Task ListAsync(Call call)
    {
        var list = await KeyRoutes.ReadAsync(call);
        await call.AnswerAsync(list with { Keys = [.. list.Keys.Where(key => key.Store == ZoneKey.ForeignStore)] });
    }

    private static async Task AddAsync(Call call)
    {
        var document = await call.ReadAsync<ForeignKeysDocument>("""{"dnskeys": [...]}""");
        var errors = new List<string>();
        var records = ZoneWriteRoutes.Parse(document.Dnskeys, "dnskeys", call.Origin, errors);
        if (errors.Count > 0)
            throw Call.Faulty(Status400BadRequest, errors);
        if (FaultIn(records, call.Origin) is { } fault)
            throw new ProblemException(Status400BadRequest, fault);

        var keys = records.Select((record, index) => Call.Read($"dnskeys[{index}]", "", _ => Read(record), null!));
        var add = KeyRoutes.IfUpgraded(call, new AddForeignKeys(call.Origin, [.. keys]));
        await KeyRoutes.AnswerAsync(call, add, string.Join('\n', records));
    }

    private static Task RemoveAsync(Call call) =>
        KeyRoutes.AnswerAsync(call, new RemoveForeignKey(call.Origin, KeyRoutes.RequiredTag(call)));

    /// <summary>The other signer's RRset may hold as many keys of ours, which are passed over.</summary>
    private static string? FaultIn(List<ResourceRecord> records, Name origin) =>
        records.Count is 0 or > 2 * AddForeignKeys.Most
            ? $"There are {records.Count} DNSKEY records. Give from 1 to {AddForeignKeys.Most} of the other signer's."
        : records.Where(key => key.Owner != origin).Select(key => $"{key.Owner}").FirstOrDefault() is { } owner
            ? $"A key belongs to {owner}, not to {origin} Give the other signer's DNSKEY records of this zone."
        : records.Exists(key => key.Data.Length > LongestKey)
            ? $"A key has over {LongestKey} octets, which is more than any algorithm of Epsilon's needs."
        : null;

    /// <summary>A malformed key could make validators reject the whole RRset.</summary>
    private static ZoneKey Read(ResourceRecord record)
    {
        var key = KeyDocument.Parse("", record);
        if (SigningAlgorithms.All.Contains(key.Cipher))
            Verifier.Create(key.Cipher, key.BareKey.Span).Dispose();
        return key;
    }
}
