namespace Epsilon.Core.Access;

/// <summary>The author of what a client of the API does, which is the name that it claims and its address.</summary>
internal static class Authors
{
    private const string Nameless = "API", From = " from ";

    public static string Of(string name, System.Net.IPAddress? address) =>
        $"{(name is "" ? Nameless : name)}{From}{address}";

    /// <summary>
    /// Puts what was proved first and the claim in quotes, as in <c>token registry as "alice" from 192.0.2.1</c>.
    /// Without an identity the author is a file or a primary, in Epsilon's own words.
    /// </summary>
    public static string Describe(string? identity, string author)
    {
        var end = author.LastIndexOf(From, StringComparison.Ordinal);
        if (string.IsNullOrEmpty(identity) || end < 0)
            return author;

        // A quote in the name must not seem to end the claim.
        var name = author[..end].Replace('"', '\'');
        return $"{identity}{(name is Nameless ? "" : $" as \"{name}\"")}{author[end..]}";
    }
}
