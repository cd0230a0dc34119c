namespace Epsilon.Tests.Interop;

/// <summary>Each signs the <see cref="VariedZone"/> offline under new keys, and returns the result's path.</summary>
internal static class OtherSigners
{
    public static string Bind(Site site, string origin, string algorithm, params string[] flags)
    {
        var folder = Prepare(site, origin);
        Tool.Run("dnssec-keygen", "-K", folder, "-a", algorithm, "-f", "KSK", origin).Succeeded();
        Tool.Run("dnssec-keygen", "-K", folder, "-a", algorithm, origin).Succeeded();
        new Tool("dnssec-signzone") { WorkingDirectory = folder }
            .Execute(["-S", "-o", origin, "-f", "signed", .. flags, "zone"]).Succeeded();
        return Path.Combine(folder, "signed");
    }

    /// <param name="policy">Settings of Knot's policy section.</param>
    public static string Knot(Site site, string origin, params string[] policy)
    {
        var folder = Prepare(site, origin);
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

    private static string Prepare(Site site, string origin) =>
        Path.GetDirectoryName(site.Write($"{origin}keys/zone", $"{ZoneText.Apex}{VariedZone.Records}\n"))!;
}
