using System.Net;
using System.Text;
using System.Text.Json;
using k8s;
using k8s.Models;

namespace Epsilon.Tests.Kubernetes;

/// <summary>As much of the Kubernetes API as Helm needs to look up Secrets while it renders.</summary>
internal sealed class SecretStore : IDisposable
{
    private const string NotFound =
        """{"apiVersion": "v1", "kind": "Status", "status": "Failure", "reason": "NotFound", "code": 404}""";

    private const string Secrets = "/api/v1/namespaces/dns/secrets/";

    private static readonly Dictionary<string, string[]> Kinds = new()
    {
        ["v1"] = ["Secret", "ConfigMap", "Service", "ServiceAccount", "Pod"],
        ["apps/v1"] = ["Deployment", "StatefulSet"],
        ["policy/v1"] = ["PodDisruptionBudget"],
        ["networking.k8s.io/v1"] = ["NetworkPolicy"],
    };

    private readonly HttpListener _listener = new();
    private readonly Scratch _scratch = new();
    private readonly string _config;

    public SecretStore()
    {
        var url = $"http://{Loopback.FreeEndpoint()}/";
        _config = _scratch.Write("config", $$"""
            clusters: [{name: it, cluster: {server: "{{url}}"} }]
            contexts: [{name: it, context: {cluster: it} }]
            current-context: it
            """);
        _listener.Prefixes.Add(url);
        _listener.Start();
        _ = ServeAsync();
    }

    public Dictionary<string, V1Secret> Held { get; } = [];

    /// <summary>The core's StatefulSet, once it is installed.</summary>
    public V1StatefulSet? Core { get; private set; }

    /// <summary>Has Helm ask this store.</summary>
    public string[] Arguments => ["--kubeconfig", _config, "--dry-run=server", "--disable-openapi-validation"];

    /// <summary>Renders the chart, and holds what a later rendering looks up.</summary>
    public Dictionary<string, string> Upgrade(params string[] values)
    {
        var chart = new Chart([.. Arguments, .. Chart.Set(values)]);
        chart.All<V1Secret>().ForEach(secret => Held[secret.Name()] = Marked(secret));
        Core = Marked(chart.One<V1StatefulSet>("epsilon-core"));
        return Held.ToDictionary(held => held.Key, held => KubernetesJson.Serialize(held.Value.Data));
    }

    public void Dispose()
    {
        _listener.Close();
        _scratch.Dispose();
    }

    /// <summary>As Helm marks what it applies.</summary>
    private static T Marked<T>(T applied)
        where T : IMetadata<V1ObjectMeta>
    {
        applied.SetLabel("app.kubernetes.io/managed-by", "Helm");
        applied.SetAnnotation("meta.helm.sh/release-name", "epsilon");
        applied.SetAnnotation("meta.helm.sh/release-namespace", "dns");
        return applied;
    }

    private static object GroupOf(string api) =>
        new { name = api.Split('/')[0], versions = new[] { new { groupVersion = api, version = "v1" } } };

    private static object ResourceOf(string kind) => new
    {
        name = $"{kind.ToLowerInvariant()}s",
        kind,
        namespaced = true,
        verbs = (string[])["get"],
    };

    private async Task ServeAsync()
    {
        while (await _listener.GetContextAsync() is var context)
        {
            var answer = Find(context.Request.Url!.AbsolutePath);
            (context.Response.StatusCode, context.Response.ContentType) =
                (answer is null ? 404 : 200, "application/json");
            context.Response.Close(Encoding.UTF8.GetBytes(answer ?? NotFound), willBlock: true);
        }
    }

    private string? Find(string path) => path switch
    {
        "/version" => """{"major": "1", "minor": "33", "gitVersion": "v1.33.0"}""",
        "/apis/apps/v1/namespaces/dns/statefulsets/epsilon-core" when Core is not null =>
            KubernetesJson.Serialize(Core),
        "/api" => """{"versions": ["v1"]}""",
        "/apis" => JsonSerializer.Serialize(new { groups = Kinds.Keys.Where(api => api != "v1").Select(GroupOf) }),
        _ when path.Split('/', 3) is [_, _, var api] && Kinds.TryGetValue(api, out var kinds) =>
            JsonSerializer.Serialize(new { groupVersion = api, resources = kinds.Select(ResourceOf) }),
        _ when path.StartsWith(Secrets, StringComparison.Ordinal)
            && Held.TryGetValue(path[Secrets.Length..], out var secret) => KubernetesJson.Serialize(secret),
        _ => null,
    };
}
