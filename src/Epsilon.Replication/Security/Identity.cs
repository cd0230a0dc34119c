using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Epsilon.Replication;

/// <summary>The certificates of a folder cannot be used or made. The message says what to do.</summary>
public sealed class CertificateException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>
/// A node's certificate, and the only authority that it trusts. A certificate's DNS name says what its holder may do.
/// The files are looked at before each handshake, so renewed ones need no restart.
/// </summary>
public sealed class Identity
{
    public const string CoreName = "core.epsilon.internal";
    public const string EdgeName = "edge.epsilon.internal";

    internal const string AuthorityFile = "ca.crt";
    internal const string CertificateFile = "tls.crt";
    internal const string KeyFile = "tls.key";

    private readonly bool _isCore;
    private readonly Action<string> _warn;
    private readonly Lock _lock = new();
    private string _seen;
    private Material _material;

    /// <param name="folder">One that <see cref="Certificates"/> filled, or its part for this kind of node.</param>
    /// <exception cref="CertificateException">The files are missing, damaged, or not those of such a node.</exception>
    public Identity(string folder, bool isCore, Action<string> warn)
    {
        var part = Path.Combine(folder, isCore ? "core" : "edge");
        (Folder, _isCore, _warn) = (Directory.Exists(part) ? part : folder, isCore, warn);
        _seen = ReadAll();
        _material = Load();
    }

    public string Folder { get; }

    /// <summary>When the node's certificate ends, or the last of its authorities if that is sooner.</summary>
    public DateTimeOffset Expiry
    {
        get
        {
            var material = Current();
            var own = material.Context.TargetCertificate.NotAfter;
            return material.Authorities.Max(authority => authority.NotAfter) is var last && last < own ? last : own;
        }
    }

    /// <summary>For the listening side, which only a core node has.</summary>
    public SslServerAuthenticationOptions AsServer(bool admitsEdges)
    {
        var material = Current();
        return new SslServerAuthenticationOptions
        {
            ServerCertificateContext = material.Context,
            ClientCertificateRequired = true,
            CertificateChainPolicy = material.Policy(),
            EnabledSslProtocols = SslProtocols.Tls13,
            AllowTlsResume = false,
            RemoteCertificateValidationCallback = (_, peer, _, errors) => errors == SslPolicyErrors.None
                && peer is X509Certificate2 given
                && (Names(given, CoreName) || (admitsEdges && Names(given, EdgeName))),
        };
    }

    /// <summary>Connects to a core node, and to nobody else.</summary>
    public async Task<SslStream> DialAsync(
        DnsEndPoint core, SslApplicationProtocol? protocol, CancellationToken cancellation)
    {
        var material = Current();
        var options = new SslClientAuthenticationOptions
        {
            TargetHost = CoreName,
            ClientCertificateContext = material.Context,
            CertificateChainPolicy = material.Policy(),
            EnabledSslProtocols = SslProtocols.Tls13,
            AllowTlsResume = false,
            ApplicationProtocols = protocol is { } chosen ? [chosen] : null,
        };
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(core.Host, core.Port, cancellation).ConfigureAwait(false);
            var stream = new SslStream(new NetworkStream(socket, ownsSocket: true));
            await stream.AuthenticateAsClientAsync(options, cancellation).ConfigureAwait(false);
            return stream;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static bool Names(X509Certificate2 certificate, string name) =>
        certificate.MatchesHostname(name, allowWildcards: false, allowCommonName: false);

    /// <summary>Files that are half replaced do not fit together, and the last good ones stay in use.</summary>
    private Material Current()
    {
        lock (_lock)
        {
            try
            {
                if (_seen != (_seen = ReadAll()))
                    _material = Load();
            }
            catch (CertificateException error)
            {
                _warn($"{error.Message} The earlier certificate stays in use.");
            }

            return _material;
        }
    }

    private string ReadAll()
    {
        try
        {
            return string.Concat(new[] { AuthorityFile, CertificateFile, KeyFile }.Select(Read));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    private string Read(string file) => File.ReadAllText(Path.Combine(Folder, file));

    private Material Load()
    {
        try
        {
            X509Certificate2Collection authorities = [], chain = [];
            authorities.ImportFromPem(Read(AuthorityFile));
            chain.ImportFromPem(Read(CertificateFile));
            var own = X509Certificate2.CreateFromPem(Read(CertificateFile), Read(KeyFile));
            var material = new Material(SslStreamCertificateContext.Create(own, chain, offline: true), authorities);
            return FaultOf(own, chain, material) is { } fault ? throw new CryptographicException(fault) : material;
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new CertificateException($"The certificates in {Folder} cannot be used. {error.Message} "
                + "Make or renew them with `epsilon certs`.", error);
        }
    }

    private string? FaultOf(X509Certificate2 own, X509Certificate2Collection intermediates, Material material)
    {
        using var chain = new X509Chain { ChainPolicy = material.Policy() };
        chain.ChainPolicy.ExtraStore.AddRange(intermediates);
        return !Names(own, _isCore ? CoreName : EdgeName)
            ? $"{CertificateFile} is not that of {(_isCore ? "a core node" : "an edge")}."
            : chain.Build(own) ? null
            : $"{CertificateFile} does not verify under {AuthorityFile}: "
                + $"{chain.ChainStatus[0].StatusInformation.Trim()}.";
    }

    private sealed record Material(SslStreamCertificateContext Context, X509Certificate2Collection Authorities)
    {
        public X509ChainPolicy Policy()
        {
            var policy = new X509ChainPolicy
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
                DisableCertificateDownloads = true,
            };
            policy.CustomTrustStore.AddRange(Authorities);
            return policy;
        }
    }
}
