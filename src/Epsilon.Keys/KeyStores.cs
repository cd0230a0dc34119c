namespace Epsilon.Keys;

public static class KeyStores
{
    /// <exception cref="KeyStoreException">The URI is malformed.</exception>
    internal static void Check(string uri) => TokenUri.Parse(uri);

    /// <summary>What tells one token from another, without the PIN.</summary>
    internal static string TokenOf(string uri)
    {
        var token = TokenUri.Parse(uri);
        return $"{token.Selector}?module-path={Uri.EscapeDataString(token.ModulePath)}";
    }

    /// <summary>Opens a store, and logs in at once, so that a mistake shows at startup.</summary>
    /// <param name="uri">A token, as an RFC 7512 URI; or null for software keys.</param>
    /// <param name="softwareFolder">Where software keys are kept.</param>
    /// <param name="mayBeAway">Whether a token that cannot be reached is only an outage, and no mistake.</param>
    /// <param name="vault">Shares software keys with other nodes.</param>
    /// <param name="dataFolder">Where a refused PIN is noted for later starts, if anywhere.</param>
    /// <exception cref="KeyStoreException">The URI is malformed, or the store cannot be used.</exception>
    public static IKeyStore Open(
        string? uri, string softwareFolder, bool mayBeAway = false, IKeyVault? vault = null, string? dataFolder = null)
    {
        if (uri is null)
            return new SoftwareStore(new KeyFolder(softwareFolder), vault);
        var token = TokenUri.Parse(uri);
        var refused = dataFolder is null ? null : new RefusedPin(dataFolder, token);
        return TokenStore.Open(token, TimeProvider.System, mayBeAway: mayBeAway, refused: refused);
    }
}
