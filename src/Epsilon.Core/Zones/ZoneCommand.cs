using System.Security.Cryptography;
using System.Text;
using Epsilon.Core.Audit;
using Epsilon.Dns;
using Google.Protobuf;

namespace Epsilon.Core.Zones;

/// <summary>
/// Goes to the actor of a zone, wherever it is, and is answered with a <see cref="ZoneReport"/>. A command decides what
/// should change, and leaves it to the <see cref="CommitPipeline"/> to change it.
/// </summary>
public abstract record ZoneCommand(Name Origin)
{
    /// <summary>With one, the command can be sent again without being applied again.</summary>
    public Request? Request { get; init; }

    /// <summary>The serial that the zone must have.</summary>
    public Serial? ExpectedSerial { get; init; }

    /// <summary>Whether it may pass the checks that guard against a slip, such as a great shrink.</summary>
    public bool Force { get; init; }

    /// <summary>Who asks, for the zone's history.</summary>
    public string Author { get; init; } = "command line";

    /// <summary>Who has proved to be asking, such as <c>token registry</c>. The author is their own word.</summary>
    internal string? Identity { get; init; }

    /// <summary>Whether whoever asks lacks the right to change the zone's chain of trust.</summary>
    internal bool MustKeepTrust { get; init; }

    /// <summary>What the audit trail is to say of it. Null for Epsilon's own work.</summary>
    internal PendingEntry? Audit { get; init; }

    internal virtual CommandTraits Traits => CommandTraits.Change;

    /// <summary>It changes nothing, signs nothing and asks no other server.</summary>
    /// <param name="diagnostics">Takes warnings for the client.</param>
    /// <exception cref="RefusalException">The command cannot be carried out.</exception>
    internal virtual Proposal Decide(ZoneView zone, Diagnostics diagnostics) => Proposal.None;
}

/// <param name="Key">Stands for the client's idempotency key.</param>
/// <param name="Digest">Stands for what was asked, which a repetition must not change.</param>
public sealed record Request(ByteString Key, ulong Digest)
{
    public static Request For(string key, string content) =>
        new(ByteString.CopyFrom(Hash(key), 0, 16), BitConverter.ToUInt64(Hash(content)));

    private static byte[] Hash(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));
}
