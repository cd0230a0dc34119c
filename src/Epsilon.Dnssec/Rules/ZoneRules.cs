using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>What a version must satisfy to be stored or served.</summary>
public static class ZoneRules
{
    /// <summary>The rules for what an operator wrote, before it is signed, with warnings about likely mistakes.</summary>
    public static Findings CheckInput(ZoneVersion zone, Workspace workspace)
    {
        var findings = new Findings();
        Walk(zone, findings, workspace, (node, authority) =>
        {
            ContentRules.Check(zone, node, authority, findings);
            Advice.Give(zone, node, authority, findings);
        });
        return findings;
    }

    /// <summary>The rules for a whole version.</summary>
    public static Findings Check(ZoneVersion zone, SigningMode mode, Workspace workspace)
    {
        var findings = new Findings();
        Walk(zone, findings, workspace, (node, authority) => CheckNode(zone, mode, node, authority, findings));
        return findings;
    }

    /// <summary>The rules for the version that <paramref name="changes"/> made of a good one, at the cost of the changes.</summary>
    public static Findings Check(ZoneVersion zone, SigningMode mode, Changeset changes)
    {
        var findings = new Findings();
        foreach (var owner in changes.Owners)
        {
            // A delegation or DNAME that comes or goes changes the authority over all below it.
            var key = owner.ToKey(zone.Origin);
            foreach (var node in zone.From(key))
            {
                if (!node.Key.StartsWith(key) || (node.Key.Length > key.Length && !MovesCut(changes, owner, zone)))
                    break;
                CheckNode(zone, mode, node, zone.AuthorityOver(node), findings);
            }
        }

        return findings;
    }

    private static bool MovesCut(Changeset changes, Name owner, ZoneVersion zone) =>
        changes.Deleted.Concat(changes.Added).Any(record =>
            (record.Type == RecordType.DNAME || (record.Type == RecordType.NS && owner != zone.Origin)) && record.Owner == owner);

    private static void CheckNode(ZoneVersion zone, SigningMode mode, Node node, Authority authority, Findings findings)
    {
        ContentRules.Check(zone, node, authority, findings);
        if (mode.UsesKeys())
            SignatureRules.Check(zone, node, authority, findings);
    }

    private static void Walk(ZoneVersion zone, Findings findings, Workspace workspace, Action<Node, Authority> visit)
    {
        var (authorities, done) = (new AuthorityTracker(), 0L);
        for (var cursor = zone.From([]); !findings.IsFull && cursor.MoveNext();)
        {
            var node = cursor.Current;
            visit(node, authorities.Visit(node));
            if (Workspace.IsDue(++done))
                workspace.Report("checking", done, zone.Names);
        }
    }
}
