using Epsilon.Access;
using Epsilon.Core.Access;
using Epsilon.Core.Signers;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Keys;
using Epsilon.Settings;
using static Microsoft.AspNetCore.Http.StatusCodes;

namespace Epsilon.Api;

/// <summary>Takes private keys from elsewhere into a key store, and gives them to a zone.</summary>
internal static class KeyImportRoute
{
    /// <summary>Far more than any key file, and less than a message between nodes.</summary>
    private const int LongestSource = 32 << 10;

    public static void Map(Routes routes)
    {
        routes.Add(
            "POST",
            $"{ApiRoutes.Zone}/keys",
            ImportAsync,
            new("importKeys", "Have a zone signed with keys from elsewhere")
            {
                Role = Role.Admin,
                Description = "The zone need not be there yet.",
                Parameters = [Parameter.Author],
                Request = Body.Json<ImportDocument>(),
                Answer = Body.Json<KeyList>(),
                Failures = [404, 409, 413, 422],
            });
    }

    private static async Task ImportAsync(Call call)
    {
        var document = await call.ReadAsync<ImportDocument>("""{"keys": [{"source": ..., "dnskey": ...}]}""");
        var orders = document.Keys is { Count: 1 or 2 } given
            ? given.Select((key, index) => Call.Read($"keys[{index}]", "", _ => Read(call.Origin, key), default))
                .ToList()
            : throw new ProblemException(
                Status400BadRequest, "Give one or two keys: the KSK and the ZSK that sign the zone now.");

        orders.ForEach(order => call.RequireOwnKey(order.Import.Source));
        var book = (await KeyRoutes.RunAsync(call, new ListKeys(call.Origin))).Keys!.Book;
        RequireFit(orders, book, call.Replicas.Catalog[call.Origin]?.Mode.UsesKeys() == true);
        var (known, keys) = (book.Keys, new List<ManagedKey>());
        foreach (var (import, role) in orders)
        {
            var held = known.Find(key => key.State != KeyState.Removed && key.Key.Role == import.Flags
                && key.Key.BareKey.Span.SequenceEqual(import.PublicKey));
            var order = import with { Store = call.Policies.Resolve(call.Origin).OnlineStoreOf(role) };
            var stored = held?.Key ?? await StoreAsync(call.Node.Zones, order, call.Aborted);
            keys.Add(new ManagedKey(stored, role, KeyState.New, Since: null));
        }

        await KeyRoutes.AnswerAsync(call, new AdoptKeys(call.Origin, keys));
    }

    /// <summary>Keys that the zone would refuse are not put into the key store, where they would stay.</summary>
    private static void RequireFit(List<(ImportKey Import, KeyRole Role)> orders, KeyBook book, bool isSigning)
    {
        var keys =
            from order in orders
            where order.Import is { Algorithm: not null, PublicKey: not null }
            let key = ZoneKey.Publish("", order.Import.Flags, order.Import.Algorithm!.Value, order.Import.PublicKey)
            select new ManagedKey(key, order.Role, KeyState.New, Since: null);
        try
        {
            KeyDecisions.Adopt(book, [.. keys], isSigning, TimeProvider.System.GetUtcNow());
        }
        catch (RefusalException refusal)
        {
            Call.Require(ZoneReport.Failed(refusal.Trouble, refusal.Message));
        }
    }

    public static async Task<ZoneKey> StoreAsync(ZoneDesk desk, ImportKey import, CancellationToken cancellation)
    {
        try
        {
            return await desk.ImportAsync(import, cancellation);
        }
        catch (KeyStoreException error)
        {
            var status = error.IsOutage ? Status503ServiceUnavailable : Status422UnprocessableEntity;
            throw new ProblemException(status, $"The key was not imported. {error.Message}");
        }
    }

    /// <summary>What a signer needs to import a key, after all that can be checked without one.</summary>
    /// <exception cref="FormatException">The key is malformed, or not that of the record.</exception>
    public static ImportKey OrderFor(
        Name origin, KeyRole flags, string source, Algorithm? algorithm, ZoneKey? published)
    {
        if (source.Length > LongestSource)
            throw new FormatException("It is too long to be a key.");
        var key = ForeignKey.Parse(source, published?.Cipher ?? algorithm, published?.BareKey.ToArray());
        var isOptIn = key.Algorithm == algorithm || published?.Algorithm == Algorithm.PRIVATEDNS;
        return key.Algorithm is not { } cipher || SigningAlgorithms.All.Contains(cipher)
            || (SigningAlgorithms.ForOptIn.Contains(cipher) && isOptIn && published?.Algorithm != cipher)
                ? new ImportKey(origin, flags, source) { Algorithm = key.Algorithm, PublicKey = key.PublicKey }
                : throw new FormatException($"Epsilon does not sign with {cipher}. Have the old signer roll to one of "
                    + $"{string.Join(", ", SigningAlgorithms.All)} first.");
    }

    private static (ImportKey Import, KeyRole Role) Read(Name origin, ImportedKey? key)
    {
        var record = key?.Dnskey is { } line ? ResourceRecord.Parse(line, origin) : null;
        if (record is not null && record.Owner != origin)
            throw new FormatException($"This is a key of {record.Owner}, and not of {origin}");

        var published = record is null ? null : KeyDocument.Parse("", record);
        var role = key?.Role is { } text
            ? Values.KeyRole(text)
            : published?.Role ?? throw new FormatException(
                "Give its DNSKEY record, or say whether it is a KSK or a ZSK.");
        var algorithm = key!.Algorithm is { } name ? Values.Algorithm(name) : default(Algorithm?);
        return (OrderFor(origin, published?.Role ?? role, key.Source ?? "", algorithm, published), role);
    }
}
