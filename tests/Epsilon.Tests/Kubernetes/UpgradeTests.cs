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
    public void A_deleted_certificate_is_issued_again_by_the_same_authority_and_by_no_other()
    {
        var installed = _cluster.Upgrade();
        _cluster.Held.Remove("epsilon-edge-tls");

        Assert.Equal(["epsilon-edge-tls"], _cluster.Upgrade().Except(installed).Select(changed => changed.Key));
        using var scratch = new Scratch();
        File.WriteAllBytes(scratch.PathOf("ca"), _cluster.Held["epsilon-core-tls"].Data["ca.crt"]);
        File.WriteAllBytes(scratch.PathOf("edge"), _cluster.Held["epsilon-edge-tls"].Data["tls.crt"]);
        Tool.Run("openssl", "verify", "-CAfile", scratch.PathOf("ca"), scratch.PathOf("edge")).Succeeded();

        _cluster.Held.Remove("epsilon-ca");
        Assert.Contains("epsilon-ca is gone", Chart.Template(_cluster.Arguments).Stderr);
    }
}
