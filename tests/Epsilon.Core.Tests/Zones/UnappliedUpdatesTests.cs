using Epsilon.Core.Zones;
using Epsilon.Core.Zones.Jobs;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Zones;

public sealed class UnappliedUpdatesTests
{
    private static readonly Changeset Addition = ZoneText.Changes("+ www A 192.0.2.1");
    private static readonly Request First = Request.For("first", ""), Second = Request.For("second", "");

    private readonly UnappliedUpdates _updates = new();

    [Fact]
    public void A_late_copy_of_an_update_that_changed_nothing_changes_nothing()
    {
        _updates.Once(First, () => new Changeset([], []));

        Assert.Empty(_updates.Once(First, () => Addition).Records);
        Assert.Same(Addition, _updates.Once(Second, () => Addition));
    }

    [Fact]
    public void A_late_copy_of_an_update_that_was_refused_is_refused()
    {
        var refusal = new UpdateException(Rcode.NXRRSet, "A prerequisite fails.");
        Assert.Throws<UpdateException>(() => _updates.Once(First, () => throw refusal));

        Assert.Same(refusal, Assert.Throws<UpdateException>(() => _updates.Once(First, () => Addition)));
    }
}
