using System.Buffers.Binary;

namespace Epsilon.Tests.Cluster;

/// <summary>One version of a zone, as a core node exports it.</summary>
internal sealed record ZoneContent(uint Serial, string Text)
{
    /// <summary>Null if the node gives none in time.</summary>
    public static ZoneContent? At(CoreNode core, string origin, TimeSpan patience)
    {
        var answer = new HttpCall($"GET /v1/zones/{origin}/export") { Patience = patience }.SendTo(core.Http);
        return answer.IsOk
            ? new ZoneContent(SerialOf(ResourceRecord.Parse(answer.Text[..answer.Text.IndexOf('\n')])), answer.Text)
            : null;
    }

    public static uint SerialOf(ResourceRecord soa) => BinaryPrimitives.ReadUInt32BigEndian(soa.Data.Span[^20..]);
}
