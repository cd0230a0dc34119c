using System.Net;
using Epsilon.Dns;

namespace Epsilon.Resolver;

/// <summary>The work that one client's query has caused, and the limits on it.</summary>
internal sealed class ResolutionBudget(TimeProvider time)
{
    public const int MostQueries = 100;
    public const int MostAddressLookups = 24;

    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(8);

    private readonly long _began = time.GetTimestamp();
    private readonly Dictionary<(Name, RecordType, IPAddress), int> _answers = [];
    private int _queries, _addressLookups;

    /// <summary>The name servers whose addresses are being looked up, each for the sake of the one before.</summary>
    public HashSet<Name> Seeking { get; } = [];

    /// <summary>Whether a limit was met, so that a failure says nothing about the name that it happened at.</summary>
    public bool IsSpent { get; private set; }

    /// <summary>Whether a zone had other servers, which might answer differently.</summary>
    public bool HadChoice { get; private set; }

    /// <exception cref="PeerException">A limit is met.</exception>
    public void SpendQuery()
    {
        Check(++_queries <= MostQueries, $"{MostQueries} queries");
        Check(time.GetElapsedTime(_began) < Longest, $"{Longest.TotalSeconds} seconds");
    }

    /// <inheritdoc cref="SpendQuery"/>
    public void SpendAddressLookup() =>
        Check(++_addressLookups <= MostAddressLookups, $"{MostAddressLookups} lookups of name servers");

    public void NoteAnswer(Name name, RecordType type, IPAddress server, Delegation delegation)
    {
        _answers[(name, type, server)] = _queries;
        HadChoice |= delegation.Servers.Count > 1 || delegation.Addresses.Count > 1;
    }

    /// <summary>Zero if the server has not answered this question, and otherwise the higher the later.</summary>
    public int WhenHeard(Name name, RecordType type, IPAddress server) =>
        _answers.GetValueOrDefault((name, type, server));

    private void Check(bool isWithin, string limit)
    {
        IsSpent |= !isWithin;
        if (!isWithin)
            throw new PeerException($"The limit of {limit} for one question is reached.");
    }
}
