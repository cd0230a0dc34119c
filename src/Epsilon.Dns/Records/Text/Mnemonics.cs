namespace Epsilon.Dns;

/// <summary>Words that may stand for numbers, in any case.</summary>
internal sealed class Mnemonics(params IEnumerable<(string Word, int Value)> words)
{
    private readonly WordTable _values = new([.. words]);

    /// <summary>The IANA mnemonics, and the shorter ones of BIND.</summary>
    public static Mnemonics Algorithms { get; } = new(
    [
        .. Enum.GetValues<Algorithm>().Except([Algorithm.None]).Select(value => ($"{value}", (int)value)),
        ("DSA-NSEC3-SHA1", 6), ("RSASHA1-NSEC3-SHA1", 7), ("ECC-GOST", 12), ("ECDSA256", 13), ("ECDSA384", 14),
        ("SM2SM3", 17), ("ECC-GOST12", 23),
    ]);

    public static Mnemonics DigestTypes { get; } = new(
        ("SHA-1", 1), ("SHA1", 1), ("SHA-256", 2), ("SHA256", 2), ("GOST", 3), ("SHA-384", 4), ("SHA384", 4));

    public static Mnemonics Nsec3Hashes { get; } = new(("SHA-1", 1), ("SHA1", 1));

    /// <summary>RFC 4398 2.1.</summary>
    public static Mnemonics CertificateTypes { get; } = new(
        ("PKIX", 1), ("SPKI", 2), ("PGP", 3), ("IPKIX", 4), ("ISPKI", 5), ("IPGP", 6), ("ACPKIX", 7), ("IACPKIX", 8),
        ("URI", 253), ("OID", 254));

    /// <summary>RFC 2535 7.1.</summary>
    public static Mnemonics KeyProtocols { get; } = new(
        ("NONE", 0), ("TLS", 1), ("EMAIL", 2), ("DNSSEC", 3), ("IPSEC", 4), ("ALL", 255));

    /// <summary>RFC 2535 7.1, with the later flags of DNSKEY. Several are joined by '|'.</summary>
    public static Mnemonics KeyFlags { get; } = new(
    [
        ("NOCONF", 0x4000), ("NOAUTH", 0x8000), ("NOKEY", 0xC000), ("FLAG2", 0x2000), ("EXTEND", 0x1000),
        ("FLAG4", 0x800), ("FLAG5", 0x400), ("USER", 0), ("ZONE", 0x100), ("HOST", 0x200), ("NTYP3", 0x300),
        ("FLAG8", 0x80), ("FLAG9", 0x40), ("FLAG10", 0x20), ("FLAG11", 0x10), ("REVOKE", 0x80), ("KSK", 1),
        .. Enumerable.Range(0, 16).Select(signatory => ($"SIG{signatory}", signatory)),
    ]);

    public static Mnemonics DsyncSchemes { get; } = new(("NOTIFY", 1));

    public static Mnemonics IpProtocols { get; } = new(("ICMP", 1), ("TCP", 6), ("UDP", 17));

    /// <summary>For WKS. A fixed list, so that a zone reads the same on every machine.</summary>
    public static Mnemonics Services { get; } = new(
        ("echo", 7), ("discard", 9), ("systat", 11), ("daytime", 13), ("netstat", 15), ("qotd", 17), ("chargen", 19),
        ("ftp-data", 20), ("ftp", 21), ("ssh", 22), ("telnet", 23), ("smtp", 25), ("time", 37), ("whois", 43),
        ("domain", 53), ("bootps", 67), ("bootpc", 68), ("tftp", 69), ("gopher", 70), ("finger", 79), ("http", 80),
        ("www", 80), ("kerberos", 88), ("pop3", 110), ("sunrpc", 111), ("auth", 113), ("nntp", 119), ("ntp", 123),
        ("imap", 143), ("snmp", 161), ("bgp", 179), ("ldap", 389), ("https", 443), ("exec", 512), ("login", 513),
        ("shell", 514), ("syslog", 514), ("printer", 515), ("talk", 517), ("uucp", 540), ("submission", 587),
        ("ldaps", 636), ("imaps", 993), ("pop3s", 995));

    public bool TryFind(ReadOnlySpan<byte> word, out int value) => _values.TryFind(word, out value);

    /// <summary>Reads a number, or a word for one.</summary>
    public uint Parse(ReadOnlySpan<byte> text, uint max) =>
        Numbers.TryParse(text, max, out var number) ? number
        : TryFind(text, out var value) ? (uint)value
        : throw Unknown(text, max);

    private static FormatException Unknown(ReadOnlySpan<byte> text, uint max) =>
        Syntax.Expected(text, $"a number from 0 to {max}, or a known mnemonic");
}
