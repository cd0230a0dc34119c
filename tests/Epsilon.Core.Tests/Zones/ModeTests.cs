using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Zones;

public sealed class ModeTests : NodeKit
{
    private const string Delegations = "$GENERATE 1-300 d$ NS ns.other.\nd7 DS 1 13 99 00\nwww A 192.0.2.1";

    [Theory]
    [InlineData(SigningMode.WhiteLies, 1)]
    [InlineData(SigningMode.Compact, 1)]
    [InlineData(SigningMode.Nsec, 3)]
    [InlineData(SigningMode.Nsec3, 3)]
    [InlineData(SigningMode.Nsec3OptOut, 1)]
    [InlineData(SigningMode.OptIn, 1)]
    [Trait("Form", "Full")]
    public async Task A_reload_with_one_more_delegation_signs_only_what_it_touches_and_outlasts_a_restart(
        SigningMode mode, int signatures)
    {
        var snapshot = (await Load(Delegations, mode)).Data.Snapshot;
        var before = Signatures.ToList();
        var load = FileOf($"{Delegations}\nnew NS ns.other.", mode);

        var after = await Succeed(load);

        Assert.Same(snapshot, after.Data.Snapshot);
        Assert.Equal(signatures, Signatures.Except(before).Count());
        await Stop();
        Assert.Equal(after.Data.Records(), (await Succeed(load)).Data.Records());
        Assert.Equal(2, Served.Number);
    }

    [Theory]
    [InlineData(SigningMode.Nsec)]
    [InlineData(SigningMode.Nsec3OptOut)]
    [InlineData(SigningMode.OptIn)]
    public async Task A_chain_is_renewed(SigningMode mode)
    {
        await Load(Delegations, mode);

        Time.Advance(TimeSpan.FromDays(12));
        await UntilRenewed();

        Assert.Empty(ZoneRules.Check(Served.Data, mode, new Workspace(), Scrutiny.All(Time.GetUtcNow())).Kept);
    }

    [Fact]
    public async Task A_stored_chain_is_served_after_a_restart_without_its_keys()
    {
        await Load(Delegations, SigningMode.Nsec3);
        await Stop();
        Keys.Fault = FaultyKeyStore.Outage;

        await Until(() => Node.Warnings.Any(warning => warning.Contains("cannot sign")));
        Keys.Fault = null;

        Assert.True(Serves("www.t. A 192.0.2.1"));
        Time.Advance(TimeSpan.FromDays(12));
        await UntilRenewed();
    }

    [Fact]
    public async Task A_zone_moves_between_the_standard_modes_under_one_ds()
    {
        var ds = (await Load(Delegations)).Keys!.Ds(0);

        foreach (var mode in new[] { SigningMode.Nsec3, SigningMode.Nsec, SigningMode.Compact })
        {
            var served = await Load(Delegations, mode);
            var types = served.Data.Records().Select(record => record.Type).ToHashSet();

            Assert.Equal(ds, served.Keys!.Ds(0));
            Assert.Equal(mode == SigningMode.Nsec, types.Contains(RecordType.NSEC));
            Assert.Equal(mode == SigningMode.Nsec3, types.Contains(RecordType.NSEC3));
            Assert.Equal(mode == SigningMode.Nsec3, types.Contains(RecordType.NSEC3PARAM));
        }
    }

    [Fact]
    public async Task Opt_in_takes_its_own_algorithms_and_no_other_mode_does()
    {
        await Fail(FileOf("", SigningMode.OptIn) with { Algorithm = Algorithm.ED25519 }, "RFC 4956 3");
        await Fail(FileOf("", SigningMode.Nsec) with { Algorithm = Algorithm.RSASHA1 }, "RFC 4956 3");
        await Load("");
        await Fail(FileOf("", SigningMode.OptIn), "break the chain");
    }
}
