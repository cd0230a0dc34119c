namespace Epsilon.Core.Zones;

/// <summary>A command that cannot be carried out. The message says why, and what to do.</summary>
internal sealed class RefusalException(string message, Trouble trouble = Trouble.Refused) : Exception(message)
{
    public Trouble Trouble => trouble;
}
