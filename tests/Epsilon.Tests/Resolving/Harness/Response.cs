namespace Epsilon.Tests.Resolving;

/// <summary>A response that can be changed and sent on.</summary>
internal sealed record Response(
    Rcode Rcode,
    bool IsAuthoritative,
    IReadOnlyList<ResourceRecord> Answer,
    IReadOnlyList<ResourceRecord> Authority,
    IReadOnlyList<ResourceRecord> Additional)
{
    public static Response Of(Reply reply) =>
        new(reply.Rcode, reply.Flags.Split(' ').Contains("aa"), reply.Answer, reply.Authority, reply.Additional);

    public Response Without(Func<ResourceRecord, bool> isDropped) => this with
    {
        Answer = [.. Answer.Where(record => !isDropped(record))],
        Authority = [.. Authority.Where(record => !isDropped(record))],
        Additional = [.. Additional.Where(record => !isDropped(record))],
    };

    /// <summary>Under the id and the question of the query, without compression.</summary>
    public byte[] Encode(Reply query)
    {
        byte[] opt = query.HasEdns ? [0, 0, 41, .. Word(1232), 0, 0, .. Word(query.DnssecOk ? 0x8000 : 0), 0, 0] : [];
        return
        [
            .. query.Wire[..2], .. Word((IsAuthoritative ? 0x8400 : 0x8000) | (int)Rcode), 0, 1,
            .. Word(Answer.Count), .. Word(Authority.Count), .. Word(Additional.Count + (query.HasEdns ? 1 : 0)),
            .. query.Wire.Slice(12, query.Name!.Value.Wire.Length + 4),
            .. Answer.Concat(Authority).Concat(Additional).SelectMany(Encode), .. opt,
        ];
    }

    private static byte[] Encode(ResourceRecord record)
    {
        var wire = new byte[record.View.WireLength];
        record.View.WriteTo(wire);
        return wire;
    }

    private static byte[] Word(int value) => [(byte)(value >> 8), (byte)value];
}
