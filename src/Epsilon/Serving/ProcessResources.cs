using System.Net.Sockets;
using Epsilon.Answering;
using Epsilon.Commands;
using Epsilon.Core.Clustering;
using Epsilon.Core.Storage;
using Epsilon.Edge;
using Epsilon.Edge.Exchanges;
using Epsilon.Edge.Serving;
using Epsilon.Output;
using Epsilon.Replication;
using Epsilon.Settings;

namespace Epsilon.Serving;

/// <summary>What a process holds from its start to its end: its folder, its certificate and its sockets.</summary>
internal sealed class ProcessResources : IDisposable
{
    /// <summary>What fails quickest comes first.</summary>
    public ProcessResources(ServeSettings settings)
    {
        var (cluster, isCore) = (settings.Cluster, settings.Cluster.Has(Roles.Core));
        HttpCertificate = OpenHttpCertificate(settings.Http);
        Identity = isCore ? null : OpenIdentity(cluster.Certs!, isCore);
        Folder = DataFolder.Open(settings.Signing.Data, hasJournal: isCore && cluster.Database is null);
        if (isCore && (cluster.Certs is not null || cluster.Link is not null))
            Identity = OpenIdentity(cluster.Certs ?? OwnCertificates(Folder), isCore);

        Listeners = cluster.Has(Roles.Edge) ? Listeners.Bind(settings.Listen) : null;
        Endpoint = Bind(cluster, Identity);
        var lasting = new LastingSignatures(settings.Denials.CachedExisting, settings.Denials.CacheMemory);
        Edge = new EdgeState(settings.Denials.MaxParked, settings.Floods.OpenCookies(isCore ? Identity?.Folder : null))
        {
            Lasting = lasting,
        };
        Partners = new PartnerMonitor(settings.Peers.Edge);
        AuditLog = new AuditLog(ProcessLog.Logger, settings.Audit.LogsChanges);
        Signatures = new(Folder.Signatures, lasting, ProcessLog.Logger.SignatureCacheWarning, TimeProvider.System);
    }

    public DataFolder Folder { get; }

    /// <summary>Null for a process without certificates.</summary>
    public Identity? Identity { get; }

    /// <summary>Null for plain HTTP.</summary>
    public HttpCertificate? HttpCertificate { get; }

    /// <summary>Null without the role edge.</summary>
    public Listeners? Listeners { get; }

    /// <summary>Null outside a cluster.</summary>
    public NodeEndpoint? Endpoint { get; }

    /// <summary>A core node without the role edge uses only its cookies.</summary>
    public EdgeState Edge { get; }

    public PartnerMonitor Partners { get; }

    public AuditLog AuditLog { get; }

    /// <summary>The edge and the signers of one process share them.</summary>
    public SignatureKeeper Signatures { get; }

    public string NameOfEdge => $"{Environment.MachineName} {Listeners!.Endpoints[0]}";

    public SecondaryProbe NewProbe(ZoneCatalog catalog) =>
        new(catalog, Partners, Listeners!.Endpoints, TimeProvider.System);

    public void Dispose()
    {
        AuditLog.Dispose();
        Endpoint?.Dispose();
        Listeners?.Dispose();
        Signatures.Dispose();
        Folder.Dispose();
    }

    public static Identity OpenIdentity(string certs, bool isCore) =>
        new(certs, isCore, ProcessLog.Logger.CertificateWarning);

    public static HttpCertificate? OpenHttpCertificate(HttpSettings settings) =>
        settings.Tls is { } files ? new(files, ProcessLog.Logger.CertificateWarning, TimeProvider.System) : null;

    private static string OwnCertificates(DataFolder folder)
    {
        var certs = Path.Combine(folder.Root, "certs");
        if (!Directory.Exists(certs))
            Certificates.Make(certs, CertsCommand.DefaultValidity, TimeProvider.System.GetUtcNow());
        return certs;
    }

    private static NodeEndpoint? Bind(ClusterSettings cluster, Identity? identity)
    {
        try
        {
            return cluster.Node is { } node
                ? new(node, cluster.Seeds, identity!) { Discovers = cluster.Discovers }
                : null;
        }
        catch (SocketException error)
        {
            throw WebServer.CannotListen(cluster.Node!.ToText(), "--node", error);
        }
    }
}
