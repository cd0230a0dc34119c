namespace Epsilon.Keys;

/// <summary>
/// Remembers across starts that a token refused the PIN of a file. A supervisor that starts Epsilon again and again
/// would otherwise lock the token. It keeps the file's time of writing, since a hash would give a short PIN away.
/// </summary>
internal sealed class RefusedPin(string folder, TokenUri uri)
{
    private readonly string _note = Path.Combine(folder, "refused-pin");
    private readonly string? _attempt = uri.PinWritten is { } written ? $"{uri.Selector} {written:O}" : null;

    public void RequireUntried()
    {
        if (File.Exists(_note) && File.ReadLines(_note).Contains(_attempt))
        {
            throw KeyStoreException.Outage(
                $"The token {uri.Selector} refused this PIN at an earlier start, and to try "
                + $"again could lock it. Write the PIN file anew, or delete {_note}.{PinFile.SlipIn(uri.ReadPin())}");
        }
    }

    public void Remember()
    {
        try
        {
            // Each store of a data folder has its own line.
            if (_attempt is not null)
                File.WriteAllLines(_note, [.. File.Exists(_note) ? File.ReadAllLines(_note) : [], _attempt]);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The refusal itself is the thing to report.
        }
    }
}
