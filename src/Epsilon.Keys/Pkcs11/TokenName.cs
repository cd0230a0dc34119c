using System.Globalization;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>What a URI can choose a token by.</summary>
internal sealed record TokenName(string Label, string Serial, string Manufacturer, string Model, ulong SlotId)
{
    /// <summary>The attributes of RFC 7512 that <see cref="Has"/> knows.</summary>
    public static readonly string[] Attributes = ["token", "serial", "slot-id", "manufacturer", "model"];

    public static TokenName Of(ITokenInfo token) => new(
        Unpad(token.Label), Unpad(token.SerialNumber), Unpad(token.ManufacturerId), Unpad(token.Model), token.SlotId);

    public static ulong? ParseSlotId(string text) =>
        ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var id) ? id : null;

    public bool Has(string attribute, string value) => attribute switch
    {
        "token" => Unpad(value) == Label,
        "serial" => Unpad(value) == Serial,
        "manufacturer" => Unpad(value) == Manufacturer,
        "model" => Unpad(value) == Model,
        "slot-id" => ParseSlotId(value) == SlotId,
        _ => throw new ArgumentOutOfRangeException(nameof(attribute)),
    };

    public override string ToString() => $"\"{Label}\" (serial={Serial}, slot-id={SlotId})";

    private static string Unpad(string? field) => field?.TrimEnd(' ', '\0') ?? "";
}
