using Epsilon.Replication;

namespace Epsilon.Core.Tests;

/// <summary>A cluster's certificates, and those of a stranger who trusts the cluster but is not of it.</summary>
internal sealed class TestAuthority
{
    private readonly Scratch _scratch;

    public TestAuthority(Scratch scratch)
    {
        _scratch = scratch;
        Renew();
    }

    public Identity Core => new(_scratch.PathOf("ours"), isCore: true, Assert.Fail);

    public Identity Edge => new(_scratch.PathOf("ours"), isCore: false, Assert.Fail);

    public void Renew() => Make("ours");

    public Identity Stranger(bool isCore)
    {
        Make("theirs");
        var (folder, ours) = (_scratch.PathOf(isCore ? "theirs/core" : "theirs/edge"), _scratch.PathOf("ours/ca.crt"));
        File.AppendAllText(Path.Combine(folder, "ca.crt"), File.ReadAllText(ours));
        return new Identity(folder, isCore, Assert.Fail);
    }

    private void Make(string folder) =>
        Certificates.Make(_scratch.PathOf(folder), TimeSpan.FromDays(1), TimeProvider.System.GetUtcNow());
}
