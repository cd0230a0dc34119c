using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Answering.Tests.Catalog;

public sealed class ZoneHistoryTests
{
    private readonly ZoneCatalog _catalog = new();
    private ServedZone _zone = new(ZoneText.With(""), 1, SigningMode.Off, null);

    public ZoneHistoryTests() => _catalog.Put(_zone);

    [Fact]
    public void The_steps_end_at_the_version_that_is_sent_though_later_ones_have_come()
    {
        var (first, second) = (Change(), Change());
        var sent = _zone;
        Change();

        Assert.Equal([first, second], StepsFrom(1, sent));
        Assert.Equal([second], StepsFrom(2, sent));
        Assert.Null(StepsFrom(3, sent));
    }

    [Fact]
    public void A_fold_keeps_the_steps_and_a_replacement_ends_them()
    {
        var step = Change();
        _catalog.Put(_zone);
        Assert.Equal([step], StepsFrom(1, _zone));

        _catalog.Put(_zone = _zone with { Number = 3 });
        Assert.Null(StepsFrom(1, _zone));
    }

    [Fact]
    public void The_oldest_steps_are_let_go()
    {
        for (var i = 0; i < 1100; i++)
            Change();

        Assert.Null(StepsFrom(100, _zone));
        Assert.Equal(1000, StepsFrom(101, _zone)!.Count);
    }

    private IReadOnlyList<Changeset>? StepsFrom(uint serial, ServedZone zone) =>
        _catalog.HistoryOf(zone.Origin).Between(new Serial(serial), zone);

    private Changeset Change()
    {
        var changes = Changeset.SettingSerial(_zone.Data, _zone.Data.Serial.Next);
        _catalog.Put(
            _zone = new ServedZone(_zone.Data.Apply(changes), _zone.Number + 1, SigningMode.Off, null), [changes]);
        return changes;
    }
}
