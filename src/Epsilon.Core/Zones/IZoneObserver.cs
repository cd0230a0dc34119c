using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones;

/// <summary>Told from any thread what the zones are doing.</summary>
public interface IZoneObserver
{
    void Progress(Name origin, string stage, double share);

    /// <summary>A whole version went into service, from a file or from storage.</summary>
    void Serving(ServedZone zone, bool isFromStorage);

    /// <summary>A key has reached its next state.</summary>
    void KeyMoved(Name origin, ManagedKey key)
    {
    }

    /// <summary>A pass that replaces signatures or builds the standby has come so far, where 1 is its end.</summary>
    void PassMoved(Name origin, string work, double share)
    {
    }

    /// <summary>Something is amiss that fails no command.</summary>
    void Warn(Name origin, string message)
    {
    }
}
