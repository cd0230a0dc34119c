using System.Text.Json;
using System.Text.Json.Nodes;
using k8s;
using k8s.Models;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.Serialization;

namespace Epsilon.Tests.Kubernetes;

/// <summary>What Helm renders from helm/epsilon, as the release <c>epsilon</c> in the namespace <c>dns</c>.</summary>
internal sealed class Chart
{
    public static readonly string Folder = Repository.PathOf("helm/epsilon");
    public static readonly string[] Tld = ["-f", Path.Combine(Folder, "values-tld.yaml")];

    private static readonly IDeserializer Yaml =
        new DeserializerBuilder().WithAttemptingUnquotedStringTypeDeserialization().WithDuplicateKeyChecking().Build();

    /// <param name="arguments">For <c>helm template</c>.</param>
    public Chart(params string[] arguments)
    {
        var parser = new Parser(new StringReader(Template(arguments).Succeeded()));
        parser.Consume<StreamStart>();
        while (parser.Accept<DocumentStart>(out _))
        {
            if (Yaml.Deserialize(parser) is { } document)
                Documents.Add(JsonSerializer.SerializeToNode(document)!);
        }
    }

    /// <summary>tests/run puts one there if the machine has none.</summary>
    public static string Helm { get; } =
        Repository.PathOf("artifacts/helm/bin/helm") is var own && File.Exists(own) ? own : "helm";

    public List<JsonNode> Documents { get; } = [];

    public static ToolResult Template(params string[] arguments) =>
        Tool.Run(Helm, ["template", "epsilon", Folder, "-n", "dns", "--kubeconfig", "/dev/null", .. arguments]);

    public static string[] Set(params string[] values) => [.. values.SelectMany(value => (string[])["--set", value])];

    public List<T> All<T>()
        where T : IKubernetesObject<V1ObjectMeta> =>
    [
        .. Documents.Where(document => (string?)document["kind"] == typeof(T).GetKubernetesTypeMetadata().Kind)
            .Select(document => KubernetesJson.Deserialize<T>(document.ToJsonString())),
    ];

    public T One<T>(string name)
        where T : IKubernetesObject<V1ObjectMeta> => Assert.Single(All<T>(), one => one.Name() == name);
}
