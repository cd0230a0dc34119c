using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Testing;

/// <param name="Changes">Those that led to it. Null for the first.</param>
public sealed record RolloverVersion(ZoneKeys Keys, ZoneVersion Data, Changeset? Changes);

/// <summary>The zone <c>t.</c> as it goes from RSASHA256 to ECDSA, in the stages of RFC 6781 4.1.4.</summary>
public sealed class RolloverVersions : IBatchSigner
{
    private static readonly Name Origin = Name.Parse("t.");
    private static readonly TestKeys Ecdsa = new(Origin);
    private static readonly RSA Rsa = RSA.Create(2048);
    private static readonly ZoneKey OldKsk = OldKey(KeyRole.KeySigning), OldZsk = OldKey(KeyRole.ZoneSigning);
    private static readonly ZoneKey NewKsk = Ecdsa.Keys.Ksk, NewZsk = Ecdsa.Keys.Zsk;

    public static ZoneKeys Initial { get; } = new(Origin, OldKsk, OldZsk);

    public static ZoneKeys NewSignatures { get; } = new(Origin, OldKsk, OldZsk) { DataSigners = [OldZsk, NewZsk] };

    public static ZoneKeys NewDnskey { get; } = WithBoth(OldKsk, NewZsk);

    /// <summary>The new KSK signs the data in place of its ZSK.</summary>
    public static ZoneKeys StandIn { get; } = WithBoth(OldKsk, NewKsk);

    public static ZoneKeys NewDs { get; } = WithBoth(NewKsk, NewZsk);

    public static ZoneKeys DnskeyRemoval { get; } =
        new(Origin, NewKsk, NewZsk) { DataSigners = [NewZsk, OldZsk], Withdrawn = [OldKsk, OldZsk] };

    public static ZoneKeys Final => Ecdsa.Keys;

    public static byte[] Sign(ZoneKey key, ReadOnlySpan<byte> data)
    {
        if (key.Algorithm != Algorithm.RSASHA256)
            return Ecdsa.Sign(key, data);
        lock (Rsa)
            return Rsa.SignData(data, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
    }

    /// <summary>The zone, signed whole with the keys of one stage.</summary>
    public static ZoneVersion At(ZoneKeys keys, string records, SigningMode mode, Standby standby, TimeProvider time)
    {
        using var output = new SnapshotWriter(Origin, path: null);
        new ZoneSigner(keys, ZoneText.Policy, new RolloverVersions(), time)
            .Sign(ZoneText.With(records), mode, previous: null, output, new Workspace(), standby);
        return new ZoneVersion(output.Finish());
    }

    /// <summary>A stage has one version in which only the apex has changed, and then one for the rest.</summary>
    public static List<RolloverVersion> Of(string records, SigningMode mode, Standby standby, TimeProvider time)
    {
        List<RolloverVersion> versions = [new(Initial, At(Initial, records, mode, standby, time), null)];
        foreach (var keys in new[] { NewSignatures, NewDnskey, StandIn, NewDs, DnskeyRemoval, Final })
        {
            void Add(Changeset changes) => versions.Add(new(keys, versions[^1].Data.Apply(changes), changes));

            var (signer, zone) =
                (new ChangeSigner(keys, ZoneText.Policy, new RolloverVersions(), time), versions[^1].Data);
            Add(signer.Sign(zone, mode, keys.ChangesAt(zone, ZoneText.Policy.DnskeyTtl), CancellationToken.None));
            if (Renewals.ByOtherKeys(versions[^1].Data, keys).ToList() is [_, ..] rest)
                Add(signer.Renew(versions[^1].Data, rest, CancellationToken.None));
        }

        return versions;
    }

    public Task<IReadOnlyList<byte[]>> SignAsync(
        ZoneKey key, IReadOnlyList<byte[]> data, CancellationToken cancellation) =>
        Task.FromResult<IReadOnlyList<byte[]>>([.. data.Select(item => Sign(key, item))]);

    private static ZoneKeys WithBoth(ZoneKey ksk, ZoneKey newSigner) => new(Origin, ksk, OldZsk)
    {
        All = [OldKsk, OldZsk, NewKsk, NewZsk],
        KeySigners = [OldKsk, NewKsk],
        DataSigners = [OldZsk, newSigner],
    };

    private static ZoneKey OldKey(KeyRole role)
    {
        var rsa = Rsa.ExportParameters(includePrivateParameters: false);
        return new ZoneKey($"RSA {role}", role, Algorithm.RSASHA256, RsaPublicKey.Encode(rsa.Exponent, rsa.Modulus));
    }
}
