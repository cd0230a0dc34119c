using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Period = (System.DateTimeOffset Start, System.DateTimeOffset End);

namespace Epsilon.Replication;

/// <summary>Makes an authority, and under it the certificates of the core and of the edges.</summary>
public static class Certificates
{
    /// <summary>Seals software keys in the database. Every core node has it, and it never changes.</summary>
    public const string SecretFile = "keys.secret";

    private const string AuthorityKeyFile = "ca.key";

    private static readonly Oid Server = new("1.3.6.1.5.5.7.3.1");
    private static readonly Oid Client = new("1.3.6.1.5.5.7.3.2");

    /// <summary>An authority and a secret that are there stay, so a second call renews the certificates.</summary>
    /// <returns>When the new certificates expire.</returns>
    /// <exception cref="CertificateException">The folder cannot be written, or its authority is damaged.</exception>
    public static DateTimeOffset Make(string folder, TimeSpan validity, DateTimeOffset now)
    {
        try
        {
            using var authority = OpenAuthority(folder, now);
            var expiry = now + validity < authority.NotAfter ? now + validity : authority.NotAfter;
            Issue(authority, Path.Combine(folder, "core"), Identity.CoreName, [Server, Client], (now, expiry));
            Issue(authority, Path.Combine(folder, "edge"), Identity.EdgeName, [Client], (now, expiry));
            var secret = Path.Combine(folder, "core", SecretFile);
            if (!File.Exists(secret))
                PrivateFile.Write(secret, Convert.ToHexStringLower(RandomNumberGenerator.GetBytes(32)));
            return expiry;
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new CertificateException($"Certificates cannot be made in {folder}. {error.Message}", error);
        }
    }

    private static X509Certificate2 OpenAuthority(string folder, DateTimeOffset now)
    {
        var (path, keyPath) = (Path.Combine(folder, Identity.AuthorityFile), Path.Combine(folder, AuthorityKeyFile));
        if (File.Exists(path))
            return X509Certificate2.CreateFromPemFile(path, keyPath);
        if (File.Exists(Path.Combine(folder, "core", Identity.CertificateFile)))
            throw new IOException($"It has certificates, but not their {Identity.AuthorityFile}. Restore that file.");

        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = RequestFor($"Epsilon {RandomNumberGenerator.GetHexString(8)}", key, isAuthority: true);
        var authority = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(20));
        PrivateFile.Write(keyPath, key.ExportPkcs8PrivateKeyPem());
        PrivateFile.Write(path, authority.ExportCertificatePem());
        return authority;
    }

    private static void Issue(
        X509Certificate2 authority, string folder, string name, OidCollection uses, Period life)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (request, names) = (RequestFor(name, key, isAuthority: false), new SubjectAlternativeNameBuilder());
        names.AddDnsName(name);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(uses, critical: false));
        request.CertificateExtensions.Add(
            X509AuthorityKeyIdentifierExtension.CreateFromCertificate(authority, true, includeIssuerAndSerial: false));
        var serial = RandomNumberGenerator.GetBytes(16);
        using var certificate = request.Create(authority, life.Start.AddHours(-1), life.End, serial);

        PrivateFile.Write(Path.Combine(folder, Identity.KeyFile), key.ExportPkcs8PrivateKeyPem());
        PrivateFile.Write(Path.Combine(folder, Identity.CertificateFile), certificate.ExportCertificatePem());
        PrivateFile.Write(Path.Combine(folder, Identity.AuthorityFile), authority.ExportCertificatePem());
    }

    private static CertificateRequest RequestFor(string name, ECDsa key, bool isAuthority)
    {
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var usage = isAuthority ? X509KeyUsageFlags.KeyCertSign : X509KeyUsageFlags.DigitalSignature;
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, false, 0, critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(usage, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        return request;
    }
}
