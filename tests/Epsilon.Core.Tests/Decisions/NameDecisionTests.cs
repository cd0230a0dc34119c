using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Microsoft.Extensions.Time.Testing;
using static Epsilon.Core.Tests.Decisions.Edits;

namespace Epsilon.Core.Tests.Decisions;

public sealed class NameDecisionTests
{
    private const string Shop =
        "shop 600 NS ns.shop\nshop 600 DS 1 13 99 00\nns.shop A 192.0.2.1\nshopping NS ns.other.";
    private const string Soa = "@ SOA ns.other. hostmaster.other.";

    private static readonly ZoneView Zone = Views.Of(Shop, SigningMode.Nsec);

    [Fact]
    public void Only_what_differs_is_changed() => Makes(
        Set("SHOP", "Shop NS NS.Shop\nshop NS ns.other."), "- shop 600 DS 1 13 99 00\n+ shop 600 NS ns.other.");

    [Fact]
    public void A_type_leaves_the_other_RRsets_alone() =>
        Makes(Set("shop", "shop NS ns.other.", RecordType.NS), "- shop 600 NS ns.shop\n+ shop 600 NS ns.other.");

    [Fact]
    public void A_subtree_is_a_delegation_with_its_glue_and_no_neighbour() => Makes(
        Delete("shop", isSubtree: true), "- shop 600 NS ns.shop\n- shop 600 DS 1 13 99 00\n- ns.shop A 192.0.2.1");

    [Fact]
    public void A_new_DS_gets_the_TTL_of_its_delegation_and_other_new_records_that_of_the_SOA() => Makes(
        Set("new", "new DS 1 13 99 00\nnew 60 NS ns.new\nns.new A 192.0.2.2", isSubtree: true),
        "+ new 60 NS ns.new\n+ new 60 DS 1 13 99 00\n+ ns.new 3600 A 192.0.2.2");

    [Fact]
    public void The_apex_keeps_its_SOA_and_its_keys() =>
        Makes(Set("@", "@ NS ns.new."), "- @ NS ns.other.\n+ @ NS ns.new.");

    [Fact]
    public void An_SOA_is_taken_without_a_serial_that_is_not_later()
    {
        Makes(
            Set("@", $"{Soa} 0 1 2 3 4", RecordType.SOA), $"- {Soa} 1 1800 900 604800 300\n+ {Soa} 1 1 2 3 4");
        Makes(
            Set("@", $"{Soa} 9 1 2 3 4", RecordType.SOA), $"- {Soa} 1 1800 900 604800 300\n+ {Soa} 9 1 2 3 4");
    }

    [Fact]
    public void What_was_read_at_the_apex_can_be_written_back_but_not_with_other_keys()
    {
        var read = new Selection(Views.Origin).Read(Zone.Data!);
        var lacking = read.Where(record => record != read.Find(key => key.Type == RecordType.DNSKEY));

        Assert.Same(Proposal.None, Zone.Decides<Proposal>(Command(Set("@", string.Join('\n', read)))));
        Zone.Refuses(Command(Set("@", string.Join('\n', lacking))), "The DNSKEY records differ");
    }

    [Fact]
    public void Tags_outlast_a_renewal_a_neighbour_and_another_key_but_not_a_TTL()
    {
        var (keys, time) = (new TestKeys(Views.Origin, SigningMode.Nsec), new FakeTimeProvider(Views.Now.AddDays(9)));
        var key = $"@ DNSKEY 256 3 13 {Convert.ToBase64String(new byte[64])}";
        var later = keys.Sign(ZoneText.With(Shop), time);
        later = later.Apply(keys.Sign(later, ZoneText.Changes($"+ shopa NS ns.other.\n+ {key}"), time));
        var lowered = later.Apply(ZoneText.Changes("+ ns.shop 5 A 192.0.2.1"));

        foreach (var edit in (NameEdit[])[Delete("@"), Delete("shop"), Delete("shop", isSubtree: true)])
        {
            Assert.Equal(edit.TagIn(Zone.Data!)!, edit.TagIn(later));
            Assert.Equal(edit.Selection.IsSubtree, edit.TagIn(later) != edit.TagIn(lowered));
        }
    }

    [Theory]
    [InlineData(null, false, 1)]
    [InlineData(RecordType.DS, false, 0)]
    [InlineData(null, true, 0)]
    public void Glue_that_outlives_its_delegation_gets_a_warning(RecordType? type, bool isSubtree, int warnings)
    {
        var diagnostics = new Diagnostics();

        Command(Delete("shop", type, isSubtree)).Decide(Zone, diagnostics);

        Assert.Equal(warnings, diagnostics.Kept.Count(found => found.Message.Contains("ns.shop.t. below it")));
    }

    [Fact]
    public void A_subtree_that_is_much_of_a_zone_is_refused() =>
        Views.Of($"$GENERATE 1-5000 d$.co TXT {new string('x', 250)}", SigningMode.Off)
            .Refuses(Command(Delete("co", isSubtree: true)), "over 1 MiB of records");

    [Fact]
    public void A_presigned_or_secondary_zone_takes_no_edit()
    {
        var command = Command(Delete("shop"));

        Assert.Equal(Trouble.Conflict, Views.Of(Shop, SigningMode.Presigned).Refuses(command, "signed elsewhere"));
        Assert.Equal(Trouble.Conflict, Zone.Under("primaries=192.0.2.1:53").Refuses(command, "follows a primary"));
    }

    [Theory]
    [InlineData("ns.shop", "shop.t.")]
    [InlineData("ns", "t.")]
    public void The_last_address_of_a_server_goes_with_a_warning(string server, string user)
    {
        var diagnostics = new Diagnostics();

        Command(Delete(server)).Decide(Views.Of($"{Shop}\n@ NS ns\nns A 192.0.2.2", SigningMode.Off), diagnostics);

        Assert.Contains($"is a name server of {user} ", Assert.Single(diagnostics.Kept).Message);
    }

    private static void Makes(NameEdit edit, string lines)
    {
        var (made, expected) = (Zone.Decides<ChangeProposal>(Command(edit)).Changes, ZoneText.Changes(lines));
        Assert.Equal(expected.Deleted, made.Deleted);
        Assert.Equal(expected.Added, made.Added);
    }
}
