using Epsilon.Dns;

namespace Epsilon.Dnssec;

/// <summary>
/// The key records of a zone's apex from some time on. In a key signing request (KSR) they are DNSKEY records. In a
/// signed key response (SKR) they also have the KSKs, any CDS and CDNSKEY records, and the signatures over each set.
/// </summary>
internal sealed record KeyBundle(DateTimeOffset From, IReadOnlyList<ResourceRecord> Records);
