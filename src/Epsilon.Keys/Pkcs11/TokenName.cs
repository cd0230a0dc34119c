using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>What a URI can choose a token by.</summary>
internal sealed record TokenName(string Label, string Serial, string Manufacturer, string Model, ulong SlotId)
{
    public static TokenName Of(ITokenInfo token) => new(
        Unpad(token.Label), Unpad(token.SerialNumber), Unpad(token.ManufacturerId), Unpad(token.Model), token.SlotId);

    public override string ToString() => $"\"{Label}\" (serial={Serial}, slot-id={SlotId})";

    private static string Unpad(string? field) => field?.TrimEnd(' ', '\0') ?? "";
}
