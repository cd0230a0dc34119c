using k8s.Models;

namespace Epsilon.Tests.Kubernetes;

public sealed class UpgradeTests : IDisposable
{
    private readonly SecretStore _cluster = new();

    public void Dispose() => _cluster.Dispose();

    [Fact]
    public void An_upgrade_replaces_no_secret_and_an_uninstall_leaves_them()
    {
        var installed = _cluster.Upgrade();

        Assert.Equal(5, installed.Count);
        Assert.Equal(installed, _cluster.Upgrade());
        Assert.All(_cluster.Held.Values, secret =>
            Assert.Equal(("keep", true), (secret.GetAnnotation("helm.sh/resource-policy"), secret.Immutable)));
    }

    [Fact]
    public void Certificates_are_renewed_by_the_same_authority_and_by_no_other()
    {
        var installed = _cluster.Upgrade();
        var changed = _cluster.Upgrade("certificates.renewals=1").Except(installed).Select(secret => secret.Key);

        Assert.Equal(["epsilon-core-tls-1", "epsilon-edge-tls-1"], changed);
        Assert.Contains("epsilon-core-tls-1", k8s.KubernetesJson.Serialize(_cluster.Core));
        using var scratch = new Scratch();
        File.WriteAllBytes(scratch.PathOf("ca"), _cluster.Held["epsilon-core-tls"].Data["ca.crt"]);
        File.WriteAllBytes(scratch.PathOf("edge"), _cluster.Held["epsilon-edge-tls-1"].Data["tls.crt"]);
        Tool.Run("openssl", "verify", "-CAfile", scratch.PathOf("ca"), scratch.PathOf("edge")).Succeeded();

        _cluster.Held.Remove("epsilon-ca");
        Assert.Contains("epsilon-ca is gone", Chart.Template(_cluster.Arguments).Stderr);
    }

    [Theory]
    [InlineData("database.url=postgresql://db.example/epsilon")]
    [InlineData("hsm.token=dns,hsm.module=/lib/vendor.so,hsm.pinSecret=pin")]
    [InlineData("certificates.source=cert-manager")]
    public void An_upgrade_that_would_lose_the_zones_is_refused(string values)
    {
        _cluster.Upgrade();
        Assert.Contains("go out of service", Chart.Template([.. _cluster.Arguments, .. Chart.Set(values)]).Stderr);
    }
}
