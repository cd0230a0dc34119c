using Epsilon.Answering;
using Epsilon.Core.Policy;
using Epsilon.Core.Replicas;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Core.Zones;

/// <summary>A zone as a decision sees it. It is read-only, and stays as it is while the zone moves on.</summary>
/// <param name="Data">The last committed version, once it has been read.</param>
/// <param name="Serving">The version that was last put into service.</param>
internal sealed record ZoneView(
    Name Origin, ZoneState State, ZoneVersion? Data, ServedZone? Serving, ZonePolicy Policy, DateTimeOffset Now)
{
    /// <summary>The files, uploads and earlier versions that a command may name.</summary>
    public required ICommandInputs Inputs { get; init; }

    public Workspace Workspace { get; init; } = new();

    /// <summary>Since when this node has had the zone in service.</summary>
    public DateTimeOffset? ServedSince { get; init; }

    /// <summary>What this node answers from, which may be damaged or of another state.</summary>
    public ServedZone? Replica { get; init; }

    /// <summary>The zones on this node, for a look at this one's children. Unlike the rest, they move on.</summary>
    public ZoneReplicas? Others { get; init; }

    /// <summary>Whether other servers follow this one, which may then be cut off from it. It may block.</summary>
    public Func<bool> HasFollowers { get; init; } = () => false;

    /// <summary>Whether a stored change of policies cannot be read, so that what is left may be misleading.</summary>
    public bool IsPolicyDamaged { get; init; }

    /// <summary>Of <see cref="Data"/>, if that is large and has been surveyed.</summary>
    public SignatureSurvey? Survey { get; init; }

    public KeyBook Book => State.Book ?? KeyBook.Empty(Origin);

    /// <summary>Whether the last committed version is the one in service.</summary>
    public bool IsInService => Serving?.Number == State.Version;

    /// <exception cref="RefusalException">Nothing is stored, be it readable or not.</exception>
    public void RequireZone()
    {
        if (State.Base is null && State.Loss?.Damage is null)
        {
            throw new RefusalException(
                $"There is no zone {Origin} {Removals.Describe(State)}".TrimEnd(), Trouble.NoSuchZone);
        }
    }
}
