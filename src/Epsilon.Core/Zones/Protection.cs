using Epsilon.Dns;

namespace Epsilon.Core.Zones;

/// <summary>Acts on a likely slip as the setting <c>protected</c> says: with a refusal, or else a warning.</summary>
/// <param name="Source">Stands for the input in a warning.</param>
/// <param name="Diagnostics">Null if nobody is to read warnings.</param>
internal sealed record Protection(ZoneView Zone, bool Force, SourceLine Source, Diagnostics? Diagnostics)
{
    public bool Refuses => Zone.Policy.IsProtected && !Force;

    /// <param name="fault">What is wrong, and how to mend it.</param>
    /// <exception cref="RefusalException">The zone is protected, and the command has no force.</exception>
    public void Report(string fault, Trouble trouble)
    {
        if (Refuses)
            throw new RefusalException($"{fault} {Zone.Origin} is protected. If this is meant, give --force.", trouble);
        Diagnostics?.Warning(Source, fault);
    }
}
