using Epsilon.Zones;

namespace Epsilon.Dnssec.Tests.Rules;

public sealed class AgreementProperties
{
    /// <summary>Each walk goes on from the last good version, so the chains come to mix both kinds of span.</summary>
    [Theory]
    [InlineData(SigningMode.Nsec, SigningMode.Nsec)]
    [InlineData(SigningMode.OptIn, SigningMode.Nsec)]
    [InlineData(SigningMode.Nsec3, SigningMode.Nsec3)]
    [InlineData(SigningMode.Nsec3OptOut, SigningMode.Nsec3OptOut)]
    [InlineData(SigningMode.Nsec3OptOut, SigningMode.Nsec3)]
    public void The_check_of_a_changeset_agrees_with_the_check_of_the_whole_zone(SigningMode mode, SigningMode other)
    {
        var (accepted, refused) = (0, 0);
        for (var seed = 0; seed < 12; seed++)
        {
            var start = new SignedZone(mode, "");
            var (zone, signer) = (start.Data, new CarelessSigner(new Random(seed), start.Keys.Keys, [mode, other]));
            for (var step = 0; step < 400; step++)
            {
                var changes = signer.Change(zone);
                var next = zone.Apply(changes);

                var whole = ZoneRules.Check(next, SigningMode.Presigned, new Workspace()).FirstError;
                var partial = ZoneRules.Check(next, SigningMode.Presigned, changes).FirstError;

                Assert.True(whole is null == partial is null, $"Seed {seed}, step {step}: {whole ?? partial}");
                (zone, accepted, refused) = whole is null
                    ? (next, accepted + 1, refused)
                    : (zone, accepted, refused + 1);
            }
        }

        Assert.True(accepted > 1000 && refused > 1000, $"{accepted} were accepted, and {refused} refused.");
    }
}
