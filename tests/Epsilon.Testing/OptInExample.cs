namespace Epsilon.Testing;

/// <summary>The zone that RFC 4956 6 sketches, filled in and not yet signed.</summary>
public static class OptInExample
{
    public const string Origin = "example.";

    /// <remarks>The RFC's last bitmap has DNSKEY where its example A.1 rightly has DS.</remarks>
    public const string Text = """
        $TTL 3600
        @             SOA  first-secure hostmaster 1 1800 900 604800 3600
        @             NS   first-secure
        @             NSEC first-secure SOA NS RRSIG DNSKEY
        first-secure  A    192.0.2.1
        first-secure  NSEC not-secure-2 A RRSIG
        not-secure    NS   ns.not-secure
        ns.not-secure A    192.0.2.2
        not-secure-2  NS   ns.not-secure
        not-secure-2  NSEC second-secure NS RRSIG
        second-secure NS   ns.elsewhere.
        second-secure DS   1 13 99 00
        second-secure NSEC @ NS DS RRSIG
        unsigned      NS   ns.unsigned
        ns.unsigned   A    192.0.2.3

        """;
}
