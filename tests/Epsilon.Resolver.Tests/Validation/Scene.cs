using Epsilon.Answering.Tests;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Dnssec.Validation;
using Epsilon.Zones;

namespace Epsilon.Resolver.Tests.Validation;

/// <summary>One server with its zones, and a validator that asks it for the chain of trust.</summary>
internal sealed class Scene(NameServer server, params ResourceRecord[] anchors) : IReplySource
{
    public NameServer Server => server;

    public DateTimeOffset Now { get; set; } = server.Time.GetUtcNow();

    /// <summary>Applies to the responses that the validator asks for itself.</summary>
    public Func<DnsReply, DnsReply> Tamper { get; set; } = reply => reply;

    /// <summary>That of the last answer.</summary>
    public Validator Validator { get; private set; } = null!;

    public int Lookups { get; private set; }

    /// <summary>The zone <c>t.</c>, with its DS as the anchor.</summary>
    public static Scene With(string records, SigningMode mode = SigningMode.Nsec) =>
        new(NameServer.With(records, mode), Anchors.Ds("t.", mode));

    /// <summary>A zone that comes signed, with its own keys as the anchor.</summary>
    public static Scene Presigned(ZoneVersion zone) => new(
        new NameServer().Serve(zone, SigningMode.Presigned),
        [.. zone.Apex.Find(RecordType.DNSKEY).ToRecords(zone.Origin)]);

    /// <summary>An example of an RFC, or a real zone, while its signatures were valid.</summary>
    public static Scene FromCorpus(string file, string origin, DateTimeOffset now)
    {
        var scene = Presigned(ZoneText.ReadFile(Corpus.PathOf($"zones/{file}"), origin));
        scene.Now = now;
        return scene;
    }

    public DnsReply Ask(string question) =>
        DnsReply.Of(Message.Parse(server.Ask($"{question} +do +tcp").Wire.ToArray()));

    public Verdict Judge(string question) => Judge(Ask(question));

    public Verdict Judge(DnsReply reply)
    {
        Validator = new Validator(new TrustAnchors(anchors), this, Now);

        // This source never waits.
        return Validator.ValidateAsync(reply).GetAwaiter().GetResult();
    }

    public Task<DnsReply> AskAsync(Name name, RecordType type)
    {
        Lookups++;
        return Task.FromResult(Tamper(Ask($"{name} {type}")));
    }
}

internal static class VerdictAssertions
{
    public static Verdict IsSecure(this Verdict verdict, string reason = "") => verdict.Is(Security.Secure, reason);

    public static Verdict IsInsecure(this Verdict verdict, string reason = "") => verdict.Is(Security.Insecure, reason);

    public static Verdict IsBogus(this Verdict verdict, string reason = "") => verdict.Is(Security.Bogus, reason);

    public static Verdict Is(this Verdict verdict, Security security, string reason = "")
    {
        Assert.True(
            verdict.Security == security && verdict.Reason.Contains(reason, StringComparison.Ordinal),
            $"Expected {security} with '{reason}', but got: {verdict}");
        return verdict;
    }
}
