using Epsilon.Core.Access;
using Epsilon.Core.Storage;

namespace Epsilon.Core.Policy;

internal sealed partial class TokenEntry
{
    /// <summary>For the audit trail.</summary>
    public string Describe() => $"token {Name} created with the role {((Role)Role).ToText()}"
        + (Expires.ToTime() is { } end ? $" until {end:u}" : "")
        + $", for {(Zones.Count > 0 ? string.Join(' ', Zones) : "all zones")}";
}
