using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Gives a whole zone its chain, not yet signed, in memory that does not grow with the zone.</summary>
internal static class ChainBuilder
{
    /// <summary>The result is a scratch snapshot, for the caller to release.</summary>
    /// <param name="nsec3">The parameters to try first, or null for a chain of NSEC records.</param>
    public static ZoneVersion Build(ZoneVersion zone, SigningMode mode, Nsec3Parameters? nsec3, Workspace workspace)
    {
        var plan = new ChainPlan(zone.Origin, mode, nsec3);
        if (nsec3 is null)
            return Merge(zone, plan, LinksOf(zone, plan), workspace);
        try
        {
            var announced = zone.Apply(new Changeset([], [new(zone.Origin, RecordType.NSEC3PARAM, 0, nsec3.Data)]));
            return Merge(announced, plan, InHashOrder(LinksOf(announced, plan), workspace), workspace);
        }
        catch (HashCollisionException)
        {
            return Build(zone, mode, Nsec3Parameters.WithRandomSalt(), workspace);
        }
    }

    private static IEnumerable<Link> LinksOf(ZoneVersion zone, ChainPlan plan)
    {
        var authorities = new AuthorityTracker();
        for (var cursor = zone.From([]); cursor.MoveNext();)
        {
            if (plan.Holds(zone, cursor.Current, authorities.Visit(cursor.Current)))
                yield return plan.LinkOf(cursor.Current.Key, cursor.Current);
        }
    }

    private static IEnumerable<Link> InHashOrder(IEnumerable<Link> links, Workspace workspace)
    {
        using var sorter = new KeyedSorter(workspace);
        foreach (var link in links)
        {
            workspace.Cancellation.ThrowIfCancellationRequested();
            sorter.Add(link.Key, [.. link.Pointer, .. link.Bitmap]);
        }

        foreach (var (key, data) in sorter.Sorted())
            yield return new Link(key, data[..Nsec3Parameters.HashLength], data[Nsec3Parameters.HashLength..]);
    }

    /// <summary>Points each link at the next, and the last at the first.</summary>
    private static IEnumerable<(byte[] Key, byte[] Data)> Ring(IEnumerable<Link> links, ChainPlan plan)
    {
        Link? first = null, last = null;
        foreach (var link in links)
        {
            if (last is not null && last.Key.AsSpan().SequenceEqual(link.Key))
                throw new HashCollisionException("Two names have the same hash.");
            if (last is not null)
                yield return (last.Key, plan.DataOf(link.Pointer, last.Bitmap));
            (first, last) = (first ?? link, link);
        }

        yield return (last!.Key, plan.DataOf(first!.Pointer, last.Bitmap));
    }

    private static ZoneVersion Merge(ZoneVersion zone, ChainPlan plan, IEnumerable<Link> links, Workspace workspace)
    {
        using var output = new SnapshotWriter(zone.Origin, path: null, workspace.ScratchFolder);
        var (builder, cursor, ttl, done) = (new NodeBuilder(), zone.From([]), zone.NegativeTtl, 0L);
        var hasNode = cursor.MoveNext();
        foreach (var (key, data) in Ring(links, plan))
        {
            builder.Clear();
            for (; hasNode && cursor.Current.Key.SequenceCompareTo(key) is var order and <= 0;
                hasNode = cursor.MoveNext())
            {
                if (order < 0)
                    output.Add(cursor.Current);
                else
                    builder.Add(cursor.Current);
                if (Workspace.IsDue(++done))
                    workspace.Report("chaining", done, zone.Names);
            }

            builder.Add(plan.Type, ttl, data);
            output.Add(builder.Build(key));
        }

        for (; hasNode; hasNode = cursor.MoveNext())
            output.Add(cursor.Current);
        return new ZoneVersion(output.Finish());
    }
}
