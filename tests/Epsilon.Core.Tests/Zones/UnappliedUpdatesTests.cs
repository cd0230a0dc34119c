using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Tests.Zones;

public sealed class UnappliedUpdatesTests
{
    private static readonly Proposal Addition =
        new ChangeProposal(ZoneText.Changes("+ www A 192.0.2.1"), new("update"));
    private static readonly Request First = Request.For("first", ""), Second = Request.For("second", "");

    private readonly UnappliedUpdates _updates = new();

    [Fact]
    public void A_late_copy_of_an_update_that_changed_nothing_changes_nothing()
    {
        _updates.Once(First, () => Proposal.None);

        Assert.Same(Proposal.None, _updates.Once(First, () => Addition));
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
