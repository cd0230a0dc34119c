using System.Text.Json.Nodes;

namespace Epsilon.Tests.Cluster;

/// <summary>What happens to the busy zone's keys beside their ordinary rollovers.</summary>
internal static class KeyFaults
{
    /// <summary>
    /// The core node dies while both algorithms sign. The rollover goes on under the faults that follow.
    /// </summary>
    public static void ChangeAlgorithmAndKill(this BusyCluster busy, CoreNode core)
    {
        var next = (string?)KeysAt(core).LastOrDefault()?["algorithm"] == "ED25519" ? "ECDSAP256SHA256" : "ED25519";
        busy.WaitUntil("the policy is stored", () =>
            busy.Cluster.Run(core, $"policy set {BusyZone.Origin} algorithm={next}").ExitCode == 0);
        busy.WaitUntil($"a ZSK of {next} signs", () => KeysAt(core).Any(key => (string?)key["algorithm"] == next
            && (string?)key["records"]?["dataSignatures"] is "rumoured" or "omnipresent"));
        busy.KillCores(core);
        busy.Cluster.MakeWhole();
        busy.WaitUntil($"the parent has a DS of {next}", () => KeysAt(core).Any(key =>
            ((string?)key["role"], (string?)key["algorithm"], (string?)key["state"]) == ("KSK", next, "active")));
    }

    public static void GiveUpZskAndKill(this BusyCluster busy, CoreNode core)
    {
        int? tag = null;
        busy.WaitUntil("the active ZSK is given up", () =>
        {
            tag = (int?)KeysAt(core).LastOrDefault(
                key => ((string?)key["role"], (string?)key["state"]) == ("ZSK", "active"))?["tag"];
            return tag is not null
                && busy.Cluster.Run(core, $"key roll {BusyZone.Origin} --compromised --tag {tag}").ExitCode == 0;
        });
        busy.KillCores(core);
        busy.Cluster.MakeWhole();
        busy.WaitUntil(
            $"the key {tag} is removed",
            () => KeysAt(core).Any(key => ((int?)key["tag"], (string?)key["state"]) == (tag, "removed")));
    }

    /// <summary>Empty while the node gives no answer.</summary>
    private static IEnumerable<JsonNode> KeysAt(CoreNode core) =>
        core.Call($"GET /v1/zones/{BusyZone.Origin}/keys") is { IsOk: true } answer
            ? answer.Json["keys"]!.AsArray().OfType<JsonNode>()
            : [];
}
