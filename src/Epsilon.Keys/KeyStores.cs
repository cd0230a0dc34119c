namespace Epsilon.Keys;

public static class KeyStores
{
    /// <summary>Opens a store, and logs in at once, so that a mistake shows at startup.</summary>
    /// <param name="uri">A token, as an RFC 7512 URI; or null for software keys.</param>
    /// <param name="softwareFolder">Where software keys are kept. It is made if they are used.</param>
    /// <param name="mayBeAway">Whether a token that cannot be reached is only an outage, and no mistake.</param>
    /// <param name="vault">Shares software keys with other nodes.</param>
    /// <exception cref="KeyStoreException">The URI is malformed, or the store cannot be used.</exception>
    public static IKeyStore Open(
        string? uri, string softwareFolder, bool mayBeAway = false, IKeyVault? vault = null) => uri is null
        ? new SoftwareStore(new KeyFolder(softwareFolder), vault)
        : TokenStore.Open(TokenUri.Parse(uri), TimeProvider.System, mayBeAway: mayBeAway);
}
