using Epsilon.Core.Health;
using Epsilon.Core.Link;
using Epsilon.Core.Policy;
using Epsilon.Core.Tests.Decisions;
using Epsilon.Dns;

namespace Epsilon.Core.Tests.Policy;

public sealed class PolicySetTests
{
    private static readonly Name Origin = Name.Parse("t.");

    [Theory]
    [InlineData("", "10", PolicySource.Flags)]
    [InlineData("default:max-shrink=20", "20", PolicySource.Template)]
    [InlineData("default:max-shrink=20 tld:max-shrink=30 template=tld", "30", PolicySource.Template)]
    [InlineData("default:max-shrink=20 tld:verify=all template=tld", "10", PolicySource.Flags)]
    [InlineData("default:max-shrink=20 max-shrink=40", "40", PolicySource.Zone)]
    [InlineData("max-shrink=40 max-shrink=", "10", PolicySource.Flags)]
    [InlineData("max-shrink=later of-a-later-release=1", "10", PolicySource.Flags)]
    public void A_setting_comes_from_the_zone_or_its_template_or_the_flags(string settings, string value, object source)
    {
        var (policy, setting) = (Policies.Of(settings), PolicySettings.Find("max-shrink")!);

        Assert.Equal((value, source), (setting.Format(policy), policy.SourceOf(setting)));
    }

    [Fact]
    public void Every_setting_reads_back_what_it_prints()
    {
        var policy = Policies.Of("signing=nsec3 keys.zsk-lifetime=36h notify=k@[::1]:53,127.0.0.1:54 "
            + "allow-transfer=k@127.0.0.0/8,::1/128,k allow-update=k_*.a.t._NS_DS,k_b.t.,k allow-dnskey-update=k");

        Assert.Equal(6, policy.Stored.Count);
        Assert.All(
            PolicySettings.All,
            setting =>
                Assert.Equal(setting.Format(policy), setting.Format(setting.Apply(policy, setting.Format(policy)))));
    }

    [Fact]
    public void Times_that_no_longer_fit_the_flags_give_way_to_them_and_are_a_warning()
    {
        var flags =
            Policies.Flags with { Zones = new(ZoneText.Policy with { RenewBefore = TimeSpan.FromDays(15) }, 0.1) };

        var policy = Policies.SetOf("signatures.validity=14d", flags)[Origin];

        Assert.Equal(flags.Zones.Policy, policy.Signatures);
        Assert.Contains("does not fit", HealthRules.UnfitTimes(policy));
        Assert.Null(HealthRules.UnfitTimes(Policies.Of("signatures.validity=14d")));
    }

    [Theory]
    [InlineData("k", "a.t. 1 TXT x", true)]
    [InlineData("other", "a.t. 1 TXT x", false)]
    [InlineData("k", "t. 1 CDS 0 0 0 00", false)]
    [InlineData("k_*.a.t.", "b.a.t. 1 TXT x", true)]
    [InlineData("k_*.a.t.", "a.t. 1 TXT x", false)]
    [InlineData("k_a.t.", "A.T. 1 TXT x", true)]
    [InlineData("k_a.t.", "b.a.t. 1 TXT x", false)]
    [InlineData("k_*_NS_DS", "a.t. 1 NS ns.other.", true)]
    [InlineData("k_*_NS_DS", "a.t. 1 TXT x", false)]
    [InlineData("k_a.t._TXT,other_b.t.", "b.t. 1 TXT x", false)]
    public void An_update_right_covers_only_its_names_and_types(string right, string record, bool isAllowed) =>
        Assert.Equal(
        isAllowed,
        UpdateHandler.Refusal(Policies.Of($"allow-update={right}"), Name.Parse("k."), Updates.Adding(record)) is null);

    [Fact]
    public void Edges_get_only_the_keys_of_transfers_and_notifies()
    {
        var flags = Policies.Flags with { AllowTransfer = [new(null, TransferRight.Parse("flag"))] };
        TsigKey[] keys = [.. "out in up both flag".Split(' ').Select(name => Policies.Key($"{name}."))];

        var set = Policies.SetOf("allow-transfer=out,both primaries=in@127.0.0.1:53 allow-update=up,both", flags, keys);

        Assert.Equal(
            ["flag.", "out."], EdgePolicies.PartsOf(set).SelectMany(part => part.Keys).Select(key => key.Name));
        Assert.Contains("both.", HealthRules.WithheldTsigKey(set[Origin], set));
    }
}
