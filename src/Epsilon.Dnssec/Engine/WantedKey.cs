using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>A key that a store is to make.</summary>
internal sealed record WantedKey(KeyRole Role, Algorithm Cipher, string Store, KeyGoal Goal = KeyGoal.Active)
{
    /// <inheritdoc cref="ManagedKey.PlannedFor"/>
    public DateTimeOffset? PlannedFor { get; init; }

    public bool IsMetBy(ManagedKey? key) =>
        key is not null && (key.Role, key.Key.Cipher, key.Key.Store) == (Role, Cipher, Store);

    /// <summary>The book with the key that was made.</summary>
    public KeyBook AddTo(KeyBook book, ZoneKey made, DateTimeOffset now, bool isImported = false)
    {
        var key = new ManagedKey(made, Role, KeyState.New, now)
        {
            Goal = KeyGoal.Planned,
            PlannedFor = PlannedFor,
            IsImported = isImported,
            AwaitsProof = true,
            AwaitsSharing = Role == KeyRole.ZoneSigning && book.Keys.Exists(KeyGoals.IsShared),
        };
        return book.WithSets().Add(key).Appoint(key, Goal);
    }
}
