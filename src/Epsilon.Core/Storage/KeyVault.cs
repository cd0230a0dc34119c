using System.Security.Cryptography;
using System.Text;
using Epsilon.Keys;

namespace Epsilon.Core.Storage;

/// <summary>Lets every signer of a cluster have its software keys, which lie sealed in the database.</summary>
/// <remarks>A key that was destroyed leaves an empty row, so that no node that was away brings it back.</remarks>
public sealed class KeyVault(Postgres database, string secretFile) : IKeyVault
{
    public void Put(string id, string text) => Use(() =>
    {
        var box = SecretBox.Seal(secretFile, Encoding.UTF8.GetBytes(text), id);
        database.Run("INSERT INTO software_keys VALUES ($1, $2) ON CONFLICT DO NOTHING", id, box);
        return text;
    });

    public string? Find(string id) => Use(() =>
        database.Query("SELECT sealed FROM software_keys WHERE id = $1", row => row.GetFieldValue<byte[]>(0), id)
            is [[_, ..] box]
            ? Encoding.UTF8.GetString(SecretBox.Open(secretFile, box, id))
            : null);

    void IKeyVault.Remove(string id) => Use(() =>
    {
        database.Run("INSERT INTO software_keys VALUES ($1, '') ON CONFLICT (id) DO UPDATE SET sealed = ''", id);
        return null;
    });

    /// <summary>Puts back the keys of a node's folder that the database has lost, and deletes destroyed ones.</summary>
    internal void Restore(string folder)
    {
        var rows = database
            .Query("SELECT id, sealed = '' FROM software_keys", row => (row.GetString(0), row.GetBoolean(1)))
            .ToDictionary();
        foreach (var path in Directory.EnumerateFiles(folder, "*.pem"))
        {
            var id = Path.GetFileNameWithoutExtension(path);
            if (!rows.TryGetValue(id, out var isDestroyed))
                Put(id, File.ReadAllText(path));
            else if (isDestroyed)
                File.Delete(path);
        }
    }

    private string? Use(Func<string?> work)
    {
        try
        {
            return work();
        }
        catch (InvalidDataException error)
        {
            throw new KeyStoreException(error.Message);
        }
        catch (Exception error) when (error is CryptographicException or FormatException)
        {
            throw new KeyStoreException($"{secretFile} does not fit the software keys in the database. "
                + "Every core node needs the same file, as `epsilon certs` first made it.");
        }
        catch (Exception error) when (DataFolder.IsStorageFault(error))
        {
            throw KeyStoreException.Outage($"The cluster's software keys cannot be reached. {error.Message}", error);
        }
    }
}
