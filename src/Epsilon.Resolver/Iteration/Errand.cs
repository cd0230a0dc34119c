using System.Net;
using Epsilon.Dns;

namespace Epsilon.Resolver;

/// <summary>The work that one client's query has caused, and the limits on it.</summary>
internal sealed class Errand(TimeProvider time)
{
    public const int MostQueries = 100;
    public const int MostAddressLookups = 24;

    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(8);

    private readonly long _began = time.GetTimestamp();
    private readonly HashSet<(Name Zone, IPAddress Server)> _heard = [], _distrusted = [];
    private int _queries, _addressLookups;
    private bool _hadChoice;

    /// <summary>The name servers whose addresses are being looked up, each for the sake of the one before.</summary>
    public HashSet<Name> Seeking { get; } = [];

    /// <summary>Whether a limit was met, so that a failure says nothing about the name that it happened at.</summary>
    public bool IsSpent { get; private set; }

    /// <exception cref="PeerException">A limit is met.</exception>
    public void SpendQuery()
    {
        Check(++_queries <= MostQueries, $"{MostQueries} queries");
        Check(time.GetElapsedTime(_began) < Longest, $"{Longest.TotalSeconds} seconds");
    }

    /// <inheritdoc cref="SpendQuery"/>
    public void SpendAddressLookup() =>
        Check(++_addressLookups <= MostAddressLookups, $"{MostAddressLookups} lookups of name servers");

    public void Heard(Delegation delegation, IPAddress server)
    {
        _heard.Add((delegation.Zone, server));
        _hadChoice |= delegation.Servers.Count > 1 || delegation.Addresses.Count > 1;
    }

    /// <summary>After a bogus answer, puts the servers that had a part in it behind the others.</summary>
    /// <returns>Whether asking again could turn out otherwise.</returns>
    public bool DistrustAllHeard()
    {
        var before = _distrusted.Count;
        _distrusted.UnionWith(_heard);
        return _hadChoice && _distrusted.Count > before && !IsSpent;
    }

    public bool Distrusts(Name zone, IPAddress server) => _distrusted.Contains((zone, server));

    private void Check(bool isWithin, string limit)
    {
        IsSpent |= !isWithin;
        if (!isWithin)
            throw new PeerException($"The limit of {limit} for one question is reached.");
    }
}
