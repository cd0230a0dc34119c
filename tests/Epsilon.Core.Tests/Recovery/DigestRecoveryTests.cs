using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Recovery;

public sealed class DigestRecoveryTests : RecoveryKit
{
    [Theory]
    [InlineData(SigningMode.Nsec)]
    [InlineData(SigningMode.Off)]
    public async Task The_digest_is_true_after_a_gap_and_after_a_restore_under_a_new_serial(SigningMode mode)
    {
        NotesServed = false;
        await SetPolicy("zonemd=on");
        await Load("", mode);
        var (restore, gap) = (BackUp(), StoredEvents() + 1);
        await Add("lost", "kept");
        await Stop();
        DeleteEvents($"= {gap}");

        await Open();
        Assert.Equal((false, true, true), (Has("lost"), Has("kept"), ZoneDigest.IsVerifiable(Served.Data)));
        await AssertValidAndStored();

        await Succeed(new RemoveZone(Origin));
        var restored = await restore();
        Assert.Equal((null, 0), (restored.Failure, restored.Diagnostics.Warnings));
        Assert.True(restored.Serving!.Data.Apex.Has(RecordType.ZONEMD) && !Has("kept"));
        await AssertValidAndStored();
    }
}
