using System.Runtime.CompilerServices;
using static Epsilon.Dns.RecordType;

namespace Epsilon.Dns;

/// <summary>The one description of each record type.</summary>
internal static class Layouts
{
    private static readonly Layout[] All =
    [
        .. from type in Enum.GetValues<RecordType>()
           let fields = Describe(type)
           where fields is not null
           select new Layout(type, fields),
    ];

    /// <summary>Indexed by type, up to the highest that is registered in sequence.</summary>
    private static readonly Layout?[] Common =
        [.. Enumerable.Range(0, (int)WALLET + 1).Select(number => Search((RecordType)number))];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Layout? InText(RecordType type) => (int)type < Common.Length ? Common[(int)type] : Search(type);

    /// <summary>Others may use an unregistered number for something else, so its data is opaque.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Layout? OnTheWire(RecordType type) => type.IsProvisional() ? null : InText(type);

    private static Field[]? Describe(RecordType type) => type switch
    {
        // RFC 1035
        A => [IPv4("address")],
        NS or MD or MF or MB => [Compressible("host")],
        CNAME or PTR => [Compressible("target")],
        MG or MR => [Compressible("mailbox")],
        SOA =>
        [
            Compressible("primary server"), Compressible("mailbox"), U32("serial"),
            Period("refresh"), Period("retry"), Period("expire"), Period("minimum"),
        ],
        WKS => [IPv4("address"), U8("protocol", Mnemonics.IpProtocols), new ServicesField()],
        HINFO => [String("CPU"), String("OS")],
        MINFO => [Compressible("responsible mailbox"), Compressible("error mailbox")],
        MX => [U16("preference"), Compressible("exchange")],
        TXT or SPF or NINFO or AVC or RESINFO or WALLET => [new StringsField()],

        // DNSSEC, and the types that borrow its forms
        DNSKEY or CDNSKEY or RKEY => [.. KeyHeader(), new Base64Field("public key")],
        KEY => [.. KeyHeader(), new Base64Field("public key", absentIf: KeyFlagsField.SaysNoKey)],
        DS or CDS or TA or DLV =>
            [U16("key tag"), Algorithm(), U8("digest type", Mnemonics.DigestTypes), DigestField.OfDs],
        RRSIG or SIG =>
        [
            new TypeField("type covered"), Algorithm(), U8("labels"), U32("original TTL"),
            new TimeField("expiration"), new TimeField("inception"), U16("key tag"), Lowered("signer"),
            new Base64Field("signature"),
        ],
        NSEC => [Kept("next name"), new TypeBitmapField()],
        NSEC3 => [.. Nsec3Parameters(), new NextHashField(), new TypeBitmapField()],
        NSEC3PARAM => Nsec3Parameters(),
        CSYNC => [U32("serial"), U16("flags"), new TypeBitmapField()],
        DSYNC => [new TypeField("type"), U8("scheme", Mnemonics.DsyncSchemes), U16("port"), Kept("target")],
        ZONEMD => [U32("serial"), U8("scheme"), U8("hash algorithm"), DigestField.OfZonemd],

        // Services and aliases
        AAAA => [new AddressField("address", Addresses.V6Length)],
        DNAME => [Lowered("target")],
        SRV => [U16("priority"), U16("weight"), U16("port"), Lowered("target")],
        NAPTR =>
        [
            U16("order"), U16("preference"), String("flags"), String("services"), String("regexp"),
            Lowered("replacement"),
        ],
        SVCB or HTTPS => [U16("priority"), Kept("target"), new SvcParamsField(SvcKey.OfSvcb)],
        DELEG or DELEGPARAM => [new SvcParamsField(SvcKey.OfDeleg)],
        ALIAS or NSAPPTR => [Kept("target")],
        URI => [U16("priority"), U16("weight"), new UncountedStringField("target")],
        AFSDB => [U16("subtype"), Lowered("host")],
        RT or KX => [U16("preference"), Lowered("host")],
        AMTRELAY => [U8("precedence"), new AmtRelayField()],

        // Keys and certificates
        CAA => [U8("flags"), new CaaTagField(), new UncountedStringField("value")],
        CERT => [U16("type", Mnemonics.CertificateTypes), U16("key tag"), Algorithm(), new Base64Field("certificate")],
        TLSA or SMIMEA => [U8("usage"), U8("selector"), U8("matching type"), new HexField("association data")],
        SSHFP => [U8("algorithm"), U8("fingerprint type"), DigestField.OfSshfp],
        IPSECKEY => [U8("precedence"), new IpsecGatewayField(), new Base64Field("public key", absentIf: _ => true)],
        HIP => [new HostIdentityField(), new NamesField("rendezvous servers")],
        OPENPGPKEY or DHCID or HHIT or BRID => [new Base64Field("data")],

        // Places, prefixes and identifiers
        LOC => [new LocationField()],
        APL => [new PrefixesField()],
        RP => [Lowered("mailbox"), Lowered("TXT name")],
        EUI48 => [new EuiField(6)],
        EUI64 => [new EuiField(8)],
        NID or L64 => [U16("preference"), new Locator64Field()],
        L32 => [U16("preference"), IPv4("locator")],
        LP => [U16("preference"), Kept("target")],

        // Obsolete, or never in wide use
        X25 => [new X25Field()],
        ISDN => [String("address"), new StringField("subaddress", isOptional: true)],
        NSAP => [new NsapField()],
        ATMA => [new AtmAddressField()],
        PX => [U16("preference"), Lowered("RFC 822 domain"), Lowered("X.400 domain")],
        GPOS => [String("longitude"), String("latitude"), String("altitude")],
        NXT => [Lowered("next name"), new NxtBitmapField()],
        EID or NIMLOC => [new HexField("data")],
        A6 => [new A6Field()],
        SINK => [U8("meaning"), U8("coding"), U8("subcoding"), new Base64Field("data", absentIf: _ => true)],
        TALINK => [Kept("previous name"), Kept("next name")],
        DOA => [U32("enterprise"), U32("type"), U8("location"), String("media type"), new DoaDataField()],
        _ => null,
    };

    private static Layout? Search(RecordType type)
    {
        foreach (var layout in All)
        {
            if (layout.Type == type)
                return layout;
        }

        return null;
    }

    private static Field[] KeyHeader() => [new KeyFlagsField(), U8("protocol", Mnemonics.KeyProtocols), Algorithm()];

    private static Field[] Nsec3Parameters() =>
        [U8("hash algorithm", Mnemonics.Nsec3Hashes), U8("flags"), U16("iterations"), new SaltField()];

    private static NumberField Algorithm() => U8("algorithm", Mnemonics.Algorithms);

    private static NumberField U8(string title, Mnemonics? words = null) => new(title, 1, words);

    private static NumberField U16(string title, Mnemonics? words = null) => new(title, 2, words);

    private static NumberField U32(string title) => new(title, 4);

    private static PeriodField Period(string title) => new(title);

    private static AddressField IPv4(string title) => new(title, Addresses.V4Length);

    private static StringField String(string title) => new(title);

    private static NameField Compressible(string title) => new(title, NameKind.Compressible);

    private static NameField Lowered(string title) => new(title, NameKind.Lowered);

    private static NameField Kept(string title) => new(title, NameKind.Kept);
}
