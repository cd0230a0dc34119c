using Epsilon.Commands;
using Epsilon.Core.Signers;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Offline;

/// <summary>A signed key response, with the zone's KSKs as they were before it and are after it.</summary>
internal sealed record SignedResponse(List<KeyBundle> Bundles, List<OfflineKsk> Before, List<OfflineKsk> After);

/// <summary>Answers one request: makes the KSKs that it needs, signs it, and checks the result.</summary>
internal sealed class KeyCeremony(SigningRequest request, OfflineSettings settings, IKeySession session)
{
    /// <summary>With two RSA KSKs of 4096 bits, this many make a file of about 12 MB.</summary>
    private const int MostBundles = 1500;

    private readonly List<ZoneKey> _made = [];

    /// <summary>If it cannot sign, the keys that it made are destroyed.</summary>
    public SignedResponse Sign(List<OfflineKsk> before, KskChanges changes, DateTimeOffset now)
    {
        try
        {
            var ksks = changes.Retired(before);
            foreach (var algorithm in changes.Wanted(request, ksks))
                ksks.Add(Make(algorithm, ksks, changes.BitsFor(before)));
            ksks = ResponsePlan.Schedule(request, ksks, settings.Propagation, now);
            return new SignedResponse(Sign(ksks), before, ksks);
        }
        catch (Exception error) when (error is CommandException or KeyStoreException { IsOutage: false })
        {
            _made.ForEach(key => session.Discard(key.ToStored()));
            throw;
        }
    }

    private OfflineKsk Make(PublishedAlgorithm algorithm, List<OfflineKsk> ksks, int? bits)
    {
        ushort[] taken =
            [.. request.Keys.Select(record => new Dnskey(record.Data.Span).Tag), .. ksks.Select(ksk => ksk.Key.Tag)];
        _made.Add(KeyFactory.Create(
            session, new CreateKey(request.Origin, KeyRole.KeySigning, algorithm.Cipher, taken) { Bits = bits }));
        return new OfflineKsk(_made[^1]);
    }

    private List<KeyBundle> Sign(List<OfflineKsk> ksks)
    {
        var planned = ResponsePlan.Bundles(request, ksks, settings.Interval).Take(MostBundles + 1).ToList();
        if (planned.Count > MostBundles)
        {
            throw new CommandException($"The response would have more than {MostBundles} bundles. Have a request "
                + "written for a shorter period, or raise signatures.validity.");
        }

        var signer = new BundleSigner(ksks.ConvertAll(ksk => ksk.Key), settings.Backdating, settings.Validity, Sign);
        var bundles = planned.ConvertAll(signer.Sign);

        // A fault that only the server found would take another ceremony to mend.
        return ResponseCheck.FaultIn(bundles, request.Origin) is { } fault
            ? throw new CommandException($"The response fails its own check, so it was not written. {fault}")
            : bundles;
    }

    private byte[] Sign(ZoneKey key, byte[] data)
    {
        try
        {
            return session.Sign(key.ToStored(), data);
        }
        catch (KeyStoreException error) when (!error.IsOutage)
        {
            throw new CommandException($"KSK {key.Tag} cannot sign. {error.Message}\n"
                + $"If the key is lost, give --retire {key.Tag}, and --roll too if the zone has no other KSK.");
        }
    }
}
