using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Zones;

namespace Epsilon.Answering.Tests;

public sealed class LookaheadTests
{
    /// <summary>Both zones have the same names, whose hashes differ with the origin.</summary>
    [Fact]
    public void A_batch_gets_the_responses_that_each_query_gets_alone_and_allocates_nothing()
    {
        var padding = string.Join(' ', Enumerable.Repeat(new string('x', 250), 200));
        var records = string.Join('\n', Enumerable.Range(0, 100).Select(i => $"d{i} NS ns.other.\n"
            + (i % 2 == 0 ? $"d{i} DS 1 13 2 {new string('0', 64)}\n" : "")
            + (i % 4 == 0 ? $"x{i} TXT {i} {padding}" : "")));
        var server = NameServer.With(records, SigningMode.Nsec3OptOut).Serve("u.", records, SigningMode.Nsec3OptOut);
        Assert.All(server.Catalog.Zones, zone => Assert.True(zone.Data.Snapshot.Length > Snapshot.HeapLimit));
        var (batched, buffer, expected) = (server.Responder, new byte[1232], new byte[1232]);
        byte[][] queries =
        [
            .. from i in Enumerable.Range(0, 200)
               from origin in "tu"
               select Question.Encode($"www.D{i}.{origin}. A +do"),
        ];

        // A batch may be longer than what is looked ahead at.
        foreach (var batch in queries.Chunk(80))
        {
            Array.ForEach(batch, query => batched.Lookahead.Add(query));
            batched.Lookahead.Run();
            foreach (var query in batch)
            {
                var alone = new Responder(server.Catalog, server.Cache, server.Time, 1232);
                Assert.Equal(
                    expected[..alone.Respond(query, Transport.Udp, expected)],
                    buffer[..batched.Respond(query, Transport.Udp, buffer)]);
            }
        }

        Assert.Equal(0, Allocated.By(() =>
        {
            foreach (var query in queries)
            {
                batched.Lookahead.Add(query);
                batched.Lookahead.Run();
                batched.Respond(query, Transport.Udp, buffer);
            }
        }));
    }
}
