using Epsilon.Core.Health;
using Epsilon.Core.Tests.Secondaries;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Health;

public sealed class HealthReportTests : SecondaryKit
{
    private HealthReport WithoutSigner =>
        new(Node.State, NodeHealth.Of(Node.State, null), [], Time) { LacksSigner = true };

    [Fact]
    public async Task Without_a_signer_a_zone_has_failed_if_it_signs_on_demand_and_has_no_standby()
    {
        await Load("");
        Assert.Equal(HealthState.Failed, WithoutSigner.Of(Origin).State);

        await SetPolicy("standby=nsec3");
        await Until(() => Served.Standby != Standby.None);
        Assert.Equal(ZoneHealth.Ok, WithoutSigner.Of(Origin));
    }

    [Fact]
    public async Task It_has_the_zones_that_are_in_service_or_expected()
    {
        Name[] names = [Origin, Name.Parse("expected."), Name.Parse("other.")];
        await Load("");
        Node.Core.Expect(names[1]);

        await Until(() => WithoutSigner.Origins.Count() == 2);

        Assert.Equal([true, true, false], names.Select(WithoutSigner.Has));
    }
}
