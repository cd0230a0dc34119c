using System.Net;
using Epsilon.Tests.Cluster;

namespace Epsilon.Tests.Storage;

/// <summary>Each folder in Fixtures is a dump of what a release stored. Never make one anew.</summary>
public sealed class StoredDatabaseTests
{
    [Theory]
    [InlineData("postgresql-1")]
    public void A_stored_database_opens_whole_and_its_sealed_keys_still_sign(string name)
    {
        using var site = new Site();
        var fixture = Repository.PathOf($"tests/Epsilon.Tests/Fixtures/{name}");
        var database = site.Own(new Database(IPAddress.Loopback));
        database.Start();
        database.Sql(File.ReadAllText(Path.Combine(fixture, "dump.sql")));
        site.Run("certs", "certs").Succeeded();
        File.Copy(Path.Combine(fixture, "keys.secret"), site.PathOf("certs/core/keys.secret"), overwrite: true);

        var server = site.StartServing("--database", database.Url, "--certs", "certs");
        var endpoint = new Server(server).Endpoint;
        Assert.True(SpinWait.SpinUntil(
            () => Harness.Client.Ask(endpoint, "t. SOA").Rcode == Rcode.NoError, TimeSpan.FromMinutes(1)));

        var ds = ResourceRecord.Parse(File.ReadAllText(Path.Combine(fixture, "ds")).Trim());
        var unbound = new Unbound(site, endpoint, ds);
        Assert.NotEmpty(unbound.Validates("c.t. DS +do").Answer);
        unbound.Validates("d.t. DS +do", Rcode.NXDomain);
        Harness.Client.Ask(endpoint, "e.t. NS").HasAuthority("e.t. NS ns.other.");
    }
}
