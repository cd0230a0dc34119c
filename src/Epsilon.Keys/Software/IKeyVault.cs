namespace Epsilon.Keys;

/// <summary>Where the nodes of a cluster leave key files for each other. It fails as a key store does.</summary>
public interface IKeyVault
{
    void Put(string id, string text);

    string? Find(string id);
}
