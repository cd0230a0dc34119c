using Epsilon.Dns;

namespace Epsilon.Core.Link;

/// <summary>Who may change which zone by DNS UPDATE.</summary>
/// <param name="AllowUpdate">The right to every type but DNSKEY, CDS and CDNSKEY.</param>
public sealed record UpdateSettings(IReadOnlyList<TsigKey> Keys, IReadOnlyList<Scoped<TsigKey>> AllowUpdate)
{
    public static UpdateSettings Nobody { get; } = new([], []);

    /// <summary>The right to DNSKEY, CDS and CDNSKEY records, which the KSK signs and parents act on.</summary>
    public IReadOnlyList<Scoped<TsigKey>> AllowDnskeyUpdate { get; init; } = [];
}
