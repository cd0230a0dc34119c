namespace Epsilon.Dns;

/// <summary>The IANA registry of DNSSEC algorithms, by mnemonic.</summary>
public enum Algorithm : byte
{
    None = 0,
    RSAMD5 = 1,
    DH = 2,
    DSA = 3,
    RSASHA1 = 5,
    NSEC3DSA = 6,
    NSEC3RSASHA1 = 7,
    RSASHA256 = 8,
    RSASHA512 = 10,
    ECCGOST = 12,
    ECDSAP256SHA256 = 13,
    ECDSAP384SHA384 = 14,
    ED25519 = 15,
    ED448 = 16,
    INDIRECT = 252,
    PRIVATEDNS = 253,
    PRIVATEOID = 254,
}
