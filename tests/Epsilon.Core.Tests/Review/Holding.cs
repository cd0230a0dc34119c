using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Review;

internal static class Holding
{
    private static readonly Name Origin = Name.Parse("t.");

    public static PublishHeld Publish { get; } = new(Origin);

    /// <summary>The load as a client sends it with --hold.</summary>
    public static LoadZone Held(this LoadZone load) =>
        load with { Holds = true, IsFromClient = true, Request = Request.For($"{Guid.NewGuid()}", "") };

    public static HeldVersion? Held(this TestNode node) => node.Replicas.Held[Origin];

    public static Task<ZoneVersion> ReadHeld(this TestNode node) => node.Core.Records.OpenAsync(node.Held()!);

    /// <summary>Asserts that every signature in service verifies now.</summary>
    public static void ServesValid(this TestNode node, TimeProvider time)
    {
        var (zone, scrutiny) = (node.Catalog[Origin]!, Scrutiny.All(time.GetUtcNow()));
        Assert.Null(ZoneRules.Check(zone.Data, zone.Mode, new Workspace(), scrutiny).FirstError);
    }
}
