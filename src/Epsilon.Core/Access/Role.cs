namespace Epsilon.Core.Access;

/// <summary>What a token may do. Each role includes those before it. The numbers are stored.</summary>
internal enum Role
{
    /// <summary>It sees zones, and changes nothing.</summary>
    Read = 1,

    /// <summary>It also edits records, except those of the chain of trust.</summary>
    Change = 2,
    Admin = 3,
}

internal static class RoleText
{
    public static string ToText(this Role role) => $"{role}".ToLowerInvariant();
}
