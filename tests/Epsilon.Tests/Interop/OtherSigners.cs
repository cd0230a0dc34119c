namespace Epsilon.Tests.Interop;

/// <summary>
/// Each signs a zone offline under new keys, and returns the result's path. An origin alone gets the
/// <see cref="VariedZone"/>.
/// </summary>
internal static class OtherSigners
{
    private static string Varied => $"{ZoneText.Apex}{VariedZone.Records}\n";

    public static string Bind(Site site, string origin, string algorithm, params string[] flags) =>
        Bind(site, (origin, Varied), algorithm, flags);

    public static string Bind(Site site, (string Origin, string Text) zone, string algorithm, params string[] flags)
    {
        var (origin, folder) = (zone.Origin, Prepare(site, zone));
        Tool.Run("dnssec-keygen", "-K", folder, "-a", algorithm, "-f", "KSK", origin).Succeeded();
        Tool.Run("dnssec-keygen", "-K", folder, "-a", algorithm, origin).Succeeded();
        new Tool("dnssec-signzone") { WorkingDirectory = folder }
            .Execute(["-S", "-o", origin, "-f", "signed", .. flags, "zone"]).Succeeded();
        return Path.Combine(folder, "signed");
    }

    /// <param name="policy">Settings of Knot's policy section.</param>
    public static string Knot(Site site, string origin, params string[] policy) => Knot(site, (origin, Varied), policy);

    public static string Knot(Site site, (string Origin, string Text) zone, params string[] policy)
    {
        var (origin, folder) = (zone.Origin, Prepare(site, zone));
        var output = Directory.CreateDirectory(Path.Combine(folder, "signed")).FullName;
        var configuration = site.Write($"{folder}/knot.conf", $"""
            server:
              rundir: {folder}
            database:
              storage: {folder}
            policy:
              - id: chosen
            {string.Concat(policy.Select(setting => $"    {setting}\n"))}
            zone:
              - domain: {origin}
                storage: {folder}
                file: zone
                dnssec-signing: on
                dnssec-policy: chosen

            """);
        Tool.Run("kzonesign", "--config", configuration, "--outdir", output, origin).Succeeded();
        return Assert.Single(Directory.GetFiles(output));
    }

    /// <summary>With one key for everything.</summary>
    public static string Ldns(Site site, (string Origin, string Text) zone, string algorithm, params string[] flags)
    {
        var folder = Prepare(site, zone);
        var key = new Tool("ldns-keygen") { WorkingDirectory = folder }
            .Execute("-a", algorithm, "-k", zone.Origin).Succeeded().Trim();
        new Tool("ldns-signzone") { WorkingDirectory = folder }
            .Execute(["-o", zone.Origin, "-f", "signed", .. flags, "zone", key]).Succeeded();
        return Path.Combine(folder, "signed");
    }

    private static string Prepare(Site site, (string Origin, string Text) zone) =>
        Path.GetDirectoryName(site.Write($"{zone.Origin}keys/zone", zone.Text))!;
}
