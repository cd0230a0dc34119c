using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.X509;
using Certificate = Org.BouncyCastle.X509.X509Certificate;

namespace Epsilon.Core.Storage.PostgreSql;

/// <summary>The lists that sslcrl and sslcrldir name. .NET can fetch such lists, but reads none from files.</summary>
internal sealed class RevocationLists(ConnectionParameters given)
{
    private readonly string? _compactioner = given["sslcrldir"];
    private readonly string? _file =
        given["sslcrl"] ?? (given["sslcrldir"] is null ? given.InHome(".postgresql/root.crl") : null);

    /// <summary>As in libpq, once there are lists, each issuer in the chain must have a current one.</summary>
    public string? FaultOf(X509Chain chain)
    {
        string[] files =
        [
            .. File.Exists(_file) ? [_file] : Array.Empty<string>(),
            .. Directory.Exists(_compactioner) ? Directory.GetFiles(_compactioner, "*.r?") : [],
        ];
        if (files.Length == 0 && _compactioner is null)
            return null;

        var now = chain.ChainPolicy.VerificationTime.ToUniversalTime();
        var lists = files.SelectMany(Read).Where(list => !(list.NextUpdate < now)).ToList();
        var path = chain.ChainElements.Select(element => new Certificate(element.Certificate.RawData)).ToList();
        foreach (var (subject, issuer) in path.Zip(path.Skip(1)))
        {
            var issued = lists.FindAll(list =>
                list.IssuerDN.Equivalent(issuer.SubjectDN) && list.IsSignatureValid(issuer.GetPublicKey()));
            if (issued.Count == 0)
                return $"cannot be checked: {issuer.SubjectDN} has no current revocation list. Check sslcrl";
            if (issued.Exists(list => list.IsRevoked(subject)))
                return $"was revoked by {issuer.SubjectDN}";
        }

        return null;
    }

    private static IList<X509Crl> Read(string file)
    {
        try
        {
            using var stream = File.OpenRead(file);
            return new X509CrlParser().ReadCrls(stream);
        }
        catch (GeneralSecurityException)
        {
            // The chain then lacks this list, and is refused for that.
            return [];
        }
    }
}
