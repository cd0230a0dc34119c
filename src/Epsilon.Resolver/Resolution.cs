using Epsilon.Dns;

namespace Epsilon.Resolver;

/// <summary>The resolver side's result for one question, with all DNSSEC records, and the TTLs that are left.</summary>
internal sealed class Resolution
{
    public Rcode Rcode { get; set; }

    public List<ResourceRecord> Answer { get; } = [];

    public List<ResourceRecord> Authority { get; } = [];

    public List<ResourceRecord> Additional { get; } = [];

    /// <summary>Whether every record of the answer and the authority is secure (RFC 4035 3.2.3).</summary>
    public bool IsAuthentic { get; set; }

    /// <summary>If set, there are no records.</summary>
    public (ExtendedError Code, string Text)? Error { get; private init; }

    public static Resolution Failure(ExtendedError code, string text, Rcode rcode = Rcode.ServFail) =>
        new() { Rcode = rcode, Error = (code, text) };
}
