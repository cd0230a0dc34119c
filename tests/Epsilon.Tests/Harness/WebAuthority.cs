using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Epsilon.Tests.Harness;

/// <summary>Issues certificates for 127.0.0.1 under an intermediate, so that a server has to send its chain.</summary>
internal sealed class WebAuthority
{
    private readonly X509Certificate2 _intermediate;

    /// <summary>Writes the root's certificate to ca.crt.</summary>
    public WebAuthority(Site site)
    {
        using var root = Make("root", issuer: null, days: 900);
        _intermediate = Make("intermediate", root, days: 800);
        site.Write("ca.crt", root.ExportCertificatePem());
    }

    /// <returns>The certificate with its chain, and its key.</returns>
    public (string Chain, string Key) Issue(string name, int days = 30, TimeSpan? validIn = null)
    {
        using var own = Make(name, _intermediate, days, isAuthority: false, validIn);
        return (
            $"{own.ExportCertificatePem()}\n{_intermediate.ExportCertificatePem()}\n",
            own.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
    }

    private static X509Certificate2 Make(
        string name, X509Certificate2? issuer, int days, bool isAuthority = true, TimeSpan? validIn = null)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(
            isAuthority ? X509BasicConstraintsExtension.CreateForCertificateAuthority() : names.Build());
        var now = TimeProvider.System.GetUtcNow();
        var (start, end) = (now + (validIn ?? TimeSpan.FromDays(-10)), now.AddDays(days));
        return issuer is null
            ? request.CreateSelfSigned(start, end)
            : request.Create(issuer, start, end, RandomNumberGenerator.GetBytes(8)).CopyWithPrivateKey(key);
    }
}
