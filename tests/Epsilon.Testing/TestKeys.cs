using System.Security.Cryptography;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Testing;

/// <summary>A zone's keys, held in memory, that count what they sign: P-256, or for Opt-In a short RSASHA1.</summary>
public sealed class TestKeys : IBatchSigner
{
    private static readonly ECDsa[] Curves = [.. Both(() => ECDsa.Create(ECCurve.NamedCurves.nistP256))];
    private static readonly Lazy<RSA[]> Moduli = new(() => [.. Both(() => RSA.Create(1024))]);

    private readonly SigningMode _mode;
    private int _signatures;

    public TestKeys(Name origin, SigningMode mode = SigningMode.WhiteLies)
    {
        _mode = mode;
        Keys = new ZoneKeys(origin, Public(KeyRole.KeySigning), Public(KeyRole.ZoneSigning));
    }

    public ZoneKeys Keys { get; }

    public Standby Standby { get; init; }

    public int Signatures => _signatures;

    public byte[] Sign(ZoneKey key, ReadOnlySpan<byte> data)
    {
        Interlocked.Increment(ref _signatures);
        lock (Curves)
        {
            return _mode == SigningMode.OptIn
                ? Moduli.Value[IndexOf(key.Role)].SignData(data, HashAlgorithmName.SHA1, RSASignaturePadding.Pkcs1)
                : Curves[IndexOf(key.Role)].SignData(data, HashAlgorithmName.SHA256);
        }
    }

    public Task<IReadOnlyList<byte[]>> SignAsync(
        ZoneKey key, IReadOnlyList<byte[]> data, CancellationToken cancellation) =>
        Task.FromResult<IReadOnlyList<byte[]>>([.. data.Select(item => Sign(key, item))]);

    /// <summary>The zone with its keys, the chain of their mode, and stored signatures.</summary>
    public ZoneVersion Sign(ZoneVersion zone, TimeProvider time, ZoneVersion? previous = null) =>
        Sign(zone, _mode, time, previous);

    /// <summary>Signs a zone whose chain was written by hand.</summary>
    public ZoneVersion SignAsItIs(ZoneVersion zone, TimeProvider time) => Sign(zone, SigningMode.WhiteLies, time, null);

    /// <summary>The changes with the chain and the signatures that they call for.</summary>
    public Changeset Sign(ZoneVersion zone, Changeset changes, TimeProvider time) =>
        new ChangeSigner(Keys, ZoneText.Policy, this, time).Sign(zone, _mode, changes, CancellationToken.None);

    private static IEnumerable<T> Both<T>(Func<T> create) => [create(), create()];

    private static int IndexOf(KeyRole role) => role == KeyRole.KeySigning ? 0 : 1;

    private ZoneVersion Sign(ZoneVersion zone, SigningMode mode, TimeProvider time, ZoneVersion? previous)
    {
        using var output = new SnapshotWriter(zone.Origin, path: null);
        new ZoneSigner(Keys, ZoneText.Policy, this, time).Sign(zone, mode, previous, output, new Workspace(), Standby);
        return new ZoneVersion(output.Finish());
    }

    private ZoneKey Public(KeyRole role)
    {
        lock (Curves)
        {
            if (_mode == SigningMode.OptIn)
            {
                var rsa = Moduli.Value[IndexOf(role)].ExportParameters(includePrivateParameters: false);
                return ZoneKey.Publish(
                    $"{role}", role, Algorithm.RSASHA1, RsaPublicKey.Encode(rsa.Exponent, rsa.Modulus));
            }

            var point = Curves[IndexOf(role)].ExportParameters(includePrivateParameters: false).Q;
            return ZoneKey.Publish($"{role}", role, Algorithm.ECDSAP256SHA256, (byte[])[.. point.X!, .. point.Y!]);
        }
    }
}
