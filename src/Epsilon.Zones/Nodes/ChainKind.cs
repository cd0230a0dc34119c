namespace Epsilon.Zones;

/// <summary>The two kinds of record that link a zone's names in a ring, to prove what lies between them.</summary>
public enum ChainKind
{
    Nsec,
    Nsec3,
}
