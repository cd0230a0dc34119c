using Epsilon.Dnssec;
using Epsilon.Tests.Interop;

namespace Epsilon.Tests.Resolving;

/// <summary>A master file, and how Epsilon is to sign it if it serves it.</summary>
/// <param name="KeyFile">The text of a private key that Epsilon takes in first, with its DNSKEY record.</param>
internal sealed record ZoneFile(string Path, string Mode, (string Source, string Dnskey)? KeyFile = null);

internal delegate ZoneFile Signer(Site site, (string Origin, string Text) zone);

internal static class Signers
{
    public const string P256 = "ECDSAP256SHA256";

    public static Signer None { get; } = Online("off");

    /// <summary>The Epsilon that serves the zone.</summary>
    public static Signer Online(string mode) => (site, zone) => new(Write(site, zone), mode);

    /// <summary>The same, under an imported key, since one server makes keys of one algorithm.</summary>
    public static Signer Online(string mode, string algorithm) => (site, zone) =>
    {
        var name = Tool.Run("dnssec-keygen", "-K", site.PathOf("."), "-a", algorithm, "-f", "KSK", zone.Origin);
        var key = site.PathOf(name.Succeeded().Trim());
        return new(Write(site, zone), mode, (File.ReadAllText($"{key}.private"), File.ReadLines($"{key}.key").Last()));
    };

    /// <summary><c>epsilon sign</c>.</summary>
    public static Signer Offline(string mode, string algorithm) => (site, zone) =>
    {
        var file = Write(site, zone);
        site.Run(
            "sign", $"{zone.Origin}={file}", "--signing", mode, "--algorithm", algorithm,
            "--data", $"{file}.data", "--output", $"{file}.signed").Succeeded();
        return Presigned($"{file}.signed");
    };

    /// <summary>For a chain that is written out: under an Opt-In algorithm, or else P-256.</summary>
    public static Signer AsItIs(SigningMode mode) => (site, zone) =>
    {
        var signed = new TestKeys(Name.Parse(zone.Origin), mode)
            .SignAsItIs(ZoneText.Read(zone.Text, zone.Origin), TimeProvider.System);
        var records = signed.Records().OrderBy(record => record.Type != RecordType.SOA);
        return Presigned(Write(site, (zone.Origin, string.Concat(records.Select(record => $"{record}\n")))));
    };

    public static Signer Bind(string algorithm, params string[] flags) =>
        (site, zone) => Presigned(OtherSigners.Bind(site, zone, algorithm, flags));

    public static Signer Knot(params string[] policy) =>
        (site, zone) => Presigned(OtherSigners.Knot(site, zone, policy));

    public static Signer Ldns(string algorithm = P256, params string[] flags) =>
        (site, zone) => Presigned(OtherSigners.Ldns(site, zone, algorithm, flags));

    private static ZoneFile Presigned(string path) => new(path, "presigned");

    private static string Write(Site site, (string Origin, string Text) zone) =>
        site.Write($"zones/{zone.Origin}zone", zone.Text);
}
