using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering.Tests.Denials;

public sealed class Nsec3Tests
{
    /// <summary>RFC 5155 7.2.9. The record of a name that was taken out stands in for a collision.</summary>
    [Fact]
    public void A_missing_name_with_the_hash_of_another_is_a_server_failure()
    {
        var signed = NameServer.With("gone A 192.0.2.1", SigningMode.Nsec3).Catalog[Name.Parse("t.")]!.Data;
        var gone = signed.Records().Where(record => record.Owner == Name.Parse("gone.t."));
        var server = new NameServer().Serve(signed.Apply(new([.. gone], [])), SigningMode.Presigned);

        server.Ask("gone.t. A +do").Is(Rcode.ServFail, "qr").HasAuthority("");
        server.Ask("gone.t. A").Is(Rcode.NXDomain, "qr aa");
    }

    [Fact]
    public void Under_opt_out_an_empty_name_above_an_insecure_delegation_has_its_own_proof()
    {
        var server = NameServer.With("c.empty NS ns.other.", SigningMode.Nsec3OptOut);
        var hash = Tool.Run("ldns-nsec3-hash", "-t", "0", "empty.t.").Succeeded().Trim();

        server.Ask("empty.t. A +do").Is(Rcode.NoError, "qr aa").HasSigned("t. SOA", $"{hash} NSEC3");
        Assert.Contains(server.Ask("c.empty.t. DS +do").Authority, record => record.Owner == Name.Parse($"{hash}t."));
    }
}
