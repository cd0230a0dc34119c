using Epsilon.Core.Storage;
using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>Tells the log of each tenth of a pass, and of its end. Renewals come too often for that.</summary>
internal sealed class PassLog(Name origin, ZoneServices services)
{
    private int? _tenths;

    /// <param name="next">Null at the end.</param>
    public void Note(PassPosition position, PassPosition? next, ZoneVersion zone)
    {
        var (work, share) = ((next ?? position).Work, next?.ShareOf(zone) ?? 1);
        var tenths = (int)(10 * share);
        var isNews = next is null ? _tenths is not null || work == PassPosition.Standby : tenths != _tenths;
        if (isNews && work != PassPosition.Renewal)
            services.Observer.PassMoved(origin, work, share);
        _tenths = next is null ? null : tenths;
    }
}
