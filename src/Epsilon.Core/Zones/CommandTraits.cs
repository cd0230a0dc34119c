using Epsilon.Answering;
using Epsilon.Core.Scheduling;

namespace Epsilon.Core.Zones;

/// <summary>What has to be true of a zone before a command decides.</summary>
internal enum Needs
{
    /// <summary>The journal has been read, and no more.</summary>
    State,

    /// <summary>The stored version has been read, if there is one and it is not damaged.</summary>
    DataIfReadable,

    /// <summary>The stored version is in service, if there is one.</summary>
    ServiceIfStored,

    /// <summary>The zone exists, and is in service.</summary>
    Service,
}

/// <summary>What follows a command's commit, before it is answered.</summary>
internal enum FollowUp
{
    Nothing,

    /// <summary>The zone is put into service, and the key steps that are due are taken.</summary>
    KeySteps,

    /// <summary>All the work that is due is done.</summary>
    Upkeep,
}

/// <summary>How the <see cref="CommandRunner"/> treats a kind of command.</summary>
internal sealed record CommandTraits(Needs Needs, Lane Lane = Lane.Changes)
{
    /// <summary>For a command that edits the records of a zone in service.</summary>
    public static readonly CommandTraits Change = new(Needs.Service) { EditsRecords = true };

    /// <summary>Such a command is counted as a change, and a secondary zone refuses it.</summary>
    public bool EditsRecords { get; init; }

    /// <summary>
    /// Whether success tells a client that something is stored for good, which a standby has to confirm.
    /// </summary>
    public bool IsAcknowledged { get; init; } = true;

    public FollowUp FollowUp { get; init; }

    /// <summary>
    /// Says, of the version that is in service if any is, whether the parent is first asked for the DS.
    /// </summary>
    public Predicate<ServedZone?> AsksParent { get; init; } = _ => false;
}
