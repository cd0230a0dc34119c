using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Answering.Tests.Denials;

internal static class Proofs
{
    /// <summary>Serves a signed zone of the corpus, whose origin is <c>example.</c></summary>
    public static NameServer ServeExample(string file) =>
        new NameServer().Serve(ZoneText.ReadFile(Corpus.PathOf($"zones/{file}"), "example."), SigningMode.Presigned);

    /// <summary>Asserts the authority section by owner and type alone.</summary>
    /// <param name="rrsets">Each is <c>OWNER TYPE</c>, with an owner that may be cut short.</param>
    public static Reply HasSigned(this Reply reply, params string[] rrsets)
    {
        static string Describe(ResourceRecord record) => record.Type == RecordType.RRSIG
            ? $"{record.Owner} {Rdata.Format(record.Type, record.Data.Span).Split(' ')[0]}"
            : $"{record.Owner} {record.Type}";

        var all = reply.Authority.Where(record => record.Type != RecordType.NS)
            .ToLookup(record => record.Type == RecordType.RRSIG, Describe);
        Assert.Equal(all[false].Order(), all[true].Order());
        Assert.True(rrsets.Length == all[false].Count(), $"{reply}");
        Assert.All(rrsets.Select(set => set.Split(' ')), words => Assert.Contains(all[false], set =>
            set.StartsWith(words[0], StringComparison.Ordinal) && set.Split(' ')[1] == words[1]));
        return reply;
    }
}
