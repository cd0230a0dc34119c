using Akka.Cluster;
using Epsilon.Core.Clustering;
using Epsilon.Replication;

namespace Epsilon.Core.Health;

/// <summary>The states of members and edges. What they lack of a single zone is in that zone's health.</summary>
internal static class ClusterHealth
{
    public static readonly ZoneHealth OfVanishedEdge = ZoneHealth.Failed(
        "It has lost its link, and answers from what it had, if it runs. If it is gone for good, run "
        + "`epsilon edge forget`.");

    public static ZoneHealth Of(MemberView member) => member switch
    {
        { IsReachable: false } => ZoneHealth.Failed("It is unreachable."),
        { Answer: null } => ZoneHealth.Warning("It did not answer, so problems that only it knows of are not shown."),
        { Status: not MemberStatus.Up } => ZoneHealth.Warning("It is joining or leaving the cluster."),
        _ => OfClock(member.ClockSkew),
    };

    public static ZoneHealth OfClock(TimeSpan? skew) => skew is { } known && known.Duration() > ClockSkews.Tolerance
        ? ZoneHealth.Warning(
            $"Its clock is {known.Duration().TotalSeconds:0} seconds {(known.Ticks > 0 ? "ahead" : "behind")}.")
        : ZoneHealth.Ok;
}
