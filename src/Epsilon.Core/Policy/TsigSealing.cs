using System.Security.Cryptography;
using Epsilon.Core.Storage;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Replication;
using Google.Protobuf;

namespace Epsilon.Core.Policy;

/// <summary>Seals TSIG secrets for the database, as software keys are.</summary>
/// <param name="sharedFile">The secret that all core nodes have, or null for a process without a cluster.</param>
/// <param name="ownFile">The secret of such a process. It is made with the first key.</param>
internal sealed class TsigSealing(string? sharedFile, string ownFile)
{
    /// <exception cref="RefusalException">The secret's file cannot be used.</exception>
    public PolicyEdit Seal(TsigKey key)
    {
        var edit = PolicyEdit.Of(ScopeKind.TsigKey, $"{key.Name}", "", key.AlgorithmText);
        try
        {
            if (sharedFile is null && !File.Exists(ownFile))
                PrivateFile.Write(ownFile, SecretBox.NewSecret());
            edit.Sealed = ByteString.CopyFrom(SecretBox.Seal(sharedFile ?? ownFile, key.Secret, LabelOf(edit)));
            return edit;
        }
        catch (Exception error) when (IsOfSecret(error))
        {
            throw new RefusalException(
                $"The key cannot be sealed with {sharedFile ?? ownFile}. {error.Message}", Trouble.Unavailable);
        }
    }

    /// <summary>A single process that has joined a cluster since still opens what it sealed alone.</summary>
    public TsigKey? TryOpen(PolicyEdit edit) =>
        new[] { sharedFile, ownFile }.OfType<string>().Select(file => TryOpen(edit, file)).OfType<TsigKey>()
            .FirstOrDefault();

    private static TsigKey? TryOpen(PolicyEdit edit, string file)
    {
        try
        {
            return new(
                Name.Parse(edit.Subject), edit.Value, SecretBox.Open(file, edit.Sealed.ToByteArray(), LabelOf(edit)));
        }
        catch (Exception error) when (IsOfSecret(error))
        {
            return null;
        }
    }

    private static string LabelOf(PolicyEdit edit) => $"tsig {edit.Subject} {edit.Value}";

    private static bool IsOfSecret(Exception error) => error
        is CryptographicException or FormatException or InvalidDataException
        or IOException or UnauthorizedAccessException;
}
