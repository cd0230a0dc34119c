using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>
/// Keeps a zone's <see cref="SignatureSurvey"/>. It is used in the zone's turn, and walks a large zone beside that, so
/// that no change waits for the walk.
/// </summary>
internal sealed class Surveyor
{
    /// <summary>A zone of up to so many names is walked on the spot, which takes about as long as a commit.</summary>
    public const int SmallZone = 50_000;

    private Task<SignatureSurvey>? _walk;

    /// <summary>Of the names that have changed since the walk began.</summary>
    private SignatureSurvey _since = new();

    /// <summary>The two together. Decisions may keep it while the zone moves on, so it never changes.</summary>
    private SignatureSurvey? _known;

    /// <summary>Null unless a large zone has been walked.</summary>
    public SignatureSurvey? Known =>
        _walk is { IsCompletedSuccessfully: true } ? _known ??= _walk.Result.With(_since) : null;

    /// <summary>Null while a large zone is being walked. It throws whatever the walk did.</summary>
    public SignatureSurvey? Take(ZoneView zone)
    {
        SignatureSurvey Walk() =>
            SignatureSurvey.Of(zone.Data!, zone.State.Mode!.Value, zone.Now, zone.Workspace.Cancellation);
        if (zone.Data!.Names <= SmallZone)
            return Walk();

        var walk = _walk ??= Background.OnOwnThread(Walk);
        if (walk is { IsCompleted: true, IsCompletedSuccessfully: false })
        {
            Forget();
            walk.GetAwaiter().GetResult();
        }

        return Known;
    }

    /// <param name="zone">The version that the changes have made.</param>
    public void Follow(ZoneVersion zone, Changeset changes, DateTimeOffset now)
    {
        foreach (var owner in _walk is null ? [] : changes.Owners)
            _since.Add(zone.At(owner), now);
        _known = null;
    }

    /// <summary>For a zone that was replaced, or from which a pass has taken what the survey tells of.</summary>
    public void Forget() => (_walk, _since, _known) = (null, new(), null);
}
