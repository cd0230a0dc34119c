using Epsilon.Dns;
using Epsilon.Zones;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Dnssec.Tests;

/// <summary>A zone that a test signs, changes and checks.</summary>
internal sealed class SignedZone
{
    public static readonly DateTimeOffset Now = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly SigningMode _mode;

    public SignedZone(SigningMode mode, string records)
    {
        (_mode, Keys) = (mode, new TestKeys(Name.Parse("t."), mode));
        Data = Keys.Sign(ZoneText.With(records), Time);
    }

    public FakeTimeProvider Time { get; } = new(Now);

    public TestKeys Keys { get; }

    public ZoneVersion Data { get; private set; }

    /// <summary>The chain, as <c>OWNER DATA</c>.</summary>
    public List<string> Chain => [.. Data.Records().Where(record => record.Type is RecordType.NSEC or RecordType.NSEC3)
        .Select(record => $"{record.Owner} {Rdata.Format(record.Type, record.Data.Span)}")];

    public static IEnumerable<string> ErrorsOf(Findings findings) =>
        findings.Kept.Where(finding => finding.Severity == Severity.Error).Select(finding => finding.Message);

    public static IEnumerable<string> ErrorsOf(ZoneVersion zone, DateTimeOffset? at = null) =>
        ErrorsOf(ZoneRules.Check(zone, SigningMode.Presigned, new Workspace(), Scrutiny.All(at ?? Now)));

    /// <summary>Signs and applies changes, and returns what was signed for them, as <c>OWNER TYPE</c>.</summary>
    public List<string> Change(string lines) => Change(ZoneText.Changes(lines));

    /// <inheritdoc cref="Change(string)"/>
    public List<string> Change(Changeset unsigned)
    {
        var changes = Keys.Sign(Data, unsigned, Time);
        Data = Data.Apply(changes);
        Assert.Empty(ZoneRules.Check(Data, _mode, changes, Scrutiny.All(Now)).Kept);
        return [.. changes.Added.Where(record => record.Type == RecordType.RRSIG)
            .Select(rrsig => $"{rrsig.Owner} {Rdata.Format(rrsig.Type, rrsig.Data.Span).Split(' ')[0]}")];
    }
}
