using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Zones;

public sealed class LoadingTests : NodeKit
{
    [Fact]
    public async Task A_restart_serves_the_stored_version_without_parsing_or_signing()
    {
        var load = FileOf("$GENERATE 1-50 host$ A 192.0.2.1");
        var before = await Succeed(load);
        await Stop();
        var (signatures, events) = (Keys.Signatures, StoredEvents());

        var after = await Succeed(load);
        await Until(() => Node.Core.HasCheckedKeys);

        Assert.Equal(before.Data.Records(), after.Data.Records());
        Assert.Equal(before.Keys!.Ds(0), after.Keys!.Ds(0));
        Assert.Equal([true], Node.FromStorage);
        Assert.Equal(events, StoredEvents());
        Assert.Equal(signatures + after.Keys.All.Count, Keys.Signatures);
    }

    [Fact]
    public async Task A_changed_file_becomes_a_new_version_under_the_same_keys()
    {
        var first = await Load("a A 192.0.2.1");
        var second = await Load("b A 192.0.2.2");

        Assert.Equal((1, 2), (first.Number, second.Number));
        Assert.Equal(first.Data.Serial.Next, second.Data.Serial);
        Assert.Equal(first.Keys!.Ds(0), second.Keys!.Ds(0));
        Assert.Equal(1, StoredSnapshots());
        await Stop();
        await Open();
        Assert.True(Serves("b.t. A 192.0.2.2"));
        Assert.False(Serves("a.t. A 192.0.2.1"));
    }

    [Fact]
    public async Task A_change_to_an_included_file_is_a_change()
    {
        var load = FileOf($"$INCLUDE {Scratch.Write("part", "a A 192.0.2.1\n")}");
        await Succeed(load);
        Assert.Equal(1, (await Succeed(load)).Number);

        Scratch.Write("part", "a A 192.0.2.2\n");

        Assert.Equal(2, (await Succeed(load)).Number);
        Assert.True(Serves("a.t. A 192.0.2.2"));
    }

    [Theory]
    [InlineData("a A not-an-address", "was not loaded", false)]
    [InlineData("a CNAME b\na A 192.0.2.1", "was not loaded", true)]
    [InlineData("$GENERATE 1-500 d$ NS ns.other.", "would shrink", false)]
    [InlineData("$GENERATE 1-500 d$ NS ns.other.", "would shrink", true)]
    public async Task After_a_refused_load_the_old_version_is_served_and_renewed(
        string records, string because, bool afterRestart)
    {
        await Load("$GENERATE 1-1200 d$ NS ns.other.");
        if (afterRestart)
            await Stop();

        var report = await Fail(FileOf(records), because);

        Assert.Equal(1, report.Serving!.Number);
        Assert.Same(report.Serving, Served);
        Time.Advance(TimeSpan.FromDays(12));
        await UntilRenewed();
        Assert.True(Serves("d1200.t. NS ns.other."));
    }

    [Fact]
    public async Task A_file_that_lost_only_its_ds_records_is_a_great_shrink_too()
    {
        await Load("$GENERATE 1-1200 d$ NS ns.other.\n$GENERATE 1-1200 d$ DS \"1 13 99 00\"", SigningMode.Off);

        await Fail(FileOf("$GENERATE 1-1200 d$ NS ns.other.", SigningMode.Off), "from 1200 secure delegations to 0");
    }

    [Fact]
    public async Task A_cds_goes_with_the_key_that_it_names_and_stays_if_that_is_ours()
    {
        const string Theirs = "@ DNSKEY 257 3 8 AwEAAQ==\n@ CDS 1 8 99 00";
        var ours = Rdata.Format(RecordType.DS, (await Load(Theirs)).Keys!.Ds(0).Data.Span);
        Assert.False(Served.Data.Apex.Has(RecordType.CDS));

        await Load($"{Theirs}\n@ CDS {ours}");

        Assert.True(Serves($"t. CDS {ours}"));
    }

    [Fact]
    public async Task Force_accepts_a_great_shrink()
    {
        await Load("$GENERATE 1-1200 d$ NS ns.other.");

        Assert.Equal(1, (await Succeed(FileOf("") with { Force = true })).Data.Names);
    }

    [Fact]
    public async Task Another_algorithm_is_refused_and_the_keys_outlast_a_time_unsigned()
    {
        var first = await Load("");

        await Fail(FileOf("") with { Algorithm = Algorithm.ED25519 }, "break the chain");
        Assert.Null((await Load("", SigningMode.Off)).Keys);
        Assert.Empty(Signatures);
        Assert.Equal(first.Keys!.Ds(0), (await Load("")).Keys!.Ds(0));
    }

    [Theory]
    [InlineData(".")]
    [InlineData("0/25.2.0.192.in-addr.arpa.")]
    [InlineData(@"A\032\255%.a{63}.b{63}.c{63}.")]
    public async Task Any_origin_has_an_actor_and_a_journal(string text)
    {
        var origin = Name.Parse(ReplyAssertions.Expand(text));
        await Succeed(FileOf("") with { Origin = origin });
        await Stop();

        Assert.Equal([origin], Node.Core.StoredZones);
        Assert.Equal(origin, (await Succeed(new OpenZone(origin))).Origin);
    }
}
