using Epsilon.Core.Zones;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Simulation;

/// <summary>A wait that is taken out of the engine, by what the simulation hands it.</summary>
public enum Omission
{
    None,
    Propagation,
    DnskeyTtl,
    DataTtl,
    DsTtl,

    /// <summary>A TTL counts as lowered at once.</summary>
    LoweredTtls,

    /// <summary>An edge that was cut off is taken not to have served the TTLs from before.</summary>
    TtlsAtEdges,
    Edges,

    /// <summary>The propagation delay goes on through a crash.</summary>
    Restart,

    /// <summary>The old signatures are taken to be replaced.</summary>
    Resigning,

    /// <summary>The parent is taken to have the DS that it was asked for.</summary>
    Parent,

    /// <summary>The other signer is taken to publish a new ZSK.</summary>
    OtherSigner,
}

internal static class Omissions
{
    /// <summary>The zone as the engine is to see it.</summary>
    public static ZoneView Without(this ZoneView zone, Omission omission)
    {
        if (zone.Book.Sets is not { } sets)
            return zone;

        ZoneView With(KeyBook book) => zone with { State = zone.State.With(book) };
        static KeySetHistory AtOnce(KeySetHistory history) =>
            history with { Earlier = history.Earlier.ConvertAll(set => set with { Wait = default }) };
        var (book, policy) = (zone.Book, zone.Policy);
        return omission switch
        {
            Omission.Propagation => zone with
            {
                Policy = policy with { Keys = policy.Keys with { Propagation = default } },
            },
            Omission.DnskeyTtl => With(book with { Sets = sets with { Dnskey = AtOnce(sets.Dnskey) } }),
            Omission.DataTtl => With(book with { Sets = sets with { Data = AtOnce(sets.Data) } }),
            Omission.DsTtl => With(book with
            {
                Sets = sets with { Ds = AtOnce(sets.Ds) },
                Parent = book.Parent with { Sets = [.. book.Parent.Served] },
            }),
            _ => zone,
        };
    }
}
