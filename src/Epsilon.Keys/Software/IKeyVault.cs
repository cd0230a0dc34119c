namespace Epsilon.Keys;

/// <summary>Where the nodes of a cluster leave key files for each other. It fails as a key store does.</summary>
public interface IKeyVault
{
    void Put(string id, string text);

    string? Find(string id);

    /// <summary>Destroys the vault's copy, and keeps any node from putting the key back.</summary>
    internal void Remove(string id)
    {
        // A vault that was written for release 0.1.0 has no way to do so.
    }
}
