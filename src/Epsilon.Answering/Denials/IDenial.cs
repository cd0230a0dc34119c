using Epsilon.Zones;

namespace Epsilon.Answering;

/// <summary>
/// One way of proving what a zone lacks, in the cases of RFC 4035 3.1.3. Each adds to the authority section, and one
/// response never mixes two.
/// </summary>
internal interface IDenial
{
    /// <summary>The name exists, but not the type. For a delegation, that type is DS (RFC 4035 3.1.4).</summary>
    void ProveNoData(scoped Node node, ref Response response);

    /// <summary>The name is missing, and so is the wildcard that could have matched it.</summary>
    void ProveNameError(scoped in Lookup lookup, ref Response response);

    /// <summary>A wildcard answered, and nothing nearer to the name exists.</summary>
    void ProveWildcardAnswer(scoped in Lookup lookup, ref Response response);

    /// <summary>A wildcard matched, but lacks the type.</summary>
    void ProveWildcardNoData(scoped in Lookup lookup, scoped Node wildcard, ref Response response);
}
