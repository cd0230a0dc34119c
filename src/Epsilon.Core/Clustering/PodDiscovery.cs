using System.Net;
using Akka.Actor;
using Akka.Configuration;
using Akka.Discovery;
using Akka.Discovery.KubernetesApi;
using Akka.Event;
using Epsilon.Replication;
using k8s.Autorest;

namespace Epsilon.Core.Clustering;

/// <summary>
/// The pods that Kubernetes lists. A failure gives none, and is logged once a minute, with its remedy.
/// </summary>
internal sealed class PodDiscovery(ExtendedActorSystem system) : ServiceDiscovery
{
    private readonly ILoggingAdapter _log = Logging.GetLogger(system, typeof(PodDiscovery));
    private readonly Config _settings = system.Settings.Config.GetConfig("akka.discovery.kubernetes-api");
    private KubernetesApiServiceDiscovery? _api;
    private readonly LogThrottle _faults = new(TimeProvider.System);

    public override async Task<Resolved> Lookup(Lookup lookup, TimeSpan resolveTimeout) =>
        new(lookup.ServiceName, await Task.Run(() => ListAsync(lookup, resolveTimeout)));

    private async Task<IEnumerable<ResolvedTarget>> ListAsync(Lookup lookup, TimeSpan timeout)
    {
        if (FaultInSetUp() is { } fault)
            return Fail(fault);
        try
        {
            _api ??= new KubernetesApiServiceDiscovery(system, _settings);
            var pods = await _api.Lookup(lookup, timeout);
            return pods.Addresses;
        }
        catch (Exception error)
        {
            return Fail(Explain(error));
        }
    }

    /// <summary>Without these the client would make do with other credentials, or none.</summary>
    private string? FaultInSetUp()
    {
        string[] variables =
            [_settings.GetString("api-service-host-env-name"), _settings.GetString("api-service-port-env-name")];
        string[] files = [_settings.GetString("api-token-path"), _settings.GetString("api-ca-path")];
        if (Array.Find(variables, name => string.IsNullOrEmpty(Environment.GetEnvironmentVariable(name))) is { } unset)
            return $"{unset} is not set. Outside a pod, use --seed in place of --discovery.";
        return Array.Find(files, path => !File.Exists(path)) is { } missing
            ? $"{missing} is missing. Set automountServiceAccountToken: true on the pod."
            : null;
    }

    private static string Explain(Exception error) =>
        (error.InnerException as HttpOperationException)?.Response.StatusCode switch
        {
            HttpStatusCode.Forbidden =>
                "The API server answers 403. Bind the pod's service account to a Role that allows list on pods.",
            HttpStatusCode.Unauthorized =>
                "The API server answers 401. Check that the pod's service account exists, and start the pod anew.",
            _ => $"{error.GetBaseException().Message.TrimEnd('.')}. "
                + "Check that the API server is up, and that network policies let this pod reach it.",
        };

    private ResolvedTarget[] Fail(string fault)
    {
        _faults.Write(fault, line => _log.Error("Discovery cannot list the pods: {0}", line));
        return [];
    }
}
