using Epsilon.Dns;
using static Epsilon.Dnssec.Tests.Offline.Bundles;

namespace Epsilon.Dnssec.Tests.Offline;

public sealed class BundleTextTests
{
    private const string Key = "t. 3600 DNSKEY 256 3 15 l02Woi0iS8Aa25FQkUd9RMzZHJpBoRQwAQEX1SxZJA4=\n";
    private const string First = ";; KeySigningRequest 1.0 1893456000 (2030-01-01T00:00:00Z) =========\n";
    private const string Second = ";; KeySigningRequest 1.0 20300102000000 (Wed Jan  2 00:00:00 2030)\n";
    private const string End = ";; KeySigningRequest 1.0 generated at 2030-01-01T00:00:00Z by Epsilon\n";

    private static readonly KeyBundle[] Response =
        [On(0, Zsk, Ksk).And(Ksk.Cds()).SignedBy(Ksk), On(11, Zsk, Ksk).SignedBy(Ksk)];

    [Fact]
    public void A_request_has_unix_seconds_and_ends_with_the_time_of_writing() => Assert.Equal(
        $";; KeySigningRequest 1.0 1893456000 (2030-01-01T00:00:00Z)\n{ResourceRecord.Parse(Key)}\n{End}",
        BundleText.WriteRequest([new KeyBundle(Start, [ResourceRecord.Parse(Key)])], Start));

    [Fact]
    public void A_response_reads_back_as_it_was_written()
    {
        var read = BundleText.ReadResponse(BundleText.WriteResponse(Response, Start), Origin);

        Assert.Equal(Response.Select(bundle => bundle.From), read.Select(bundle => bundle.From));
        Assert.Equal(Response.Select(bundle => bundle.Records), read.Select(bundle => bundle.Records));
    }

    [Theory]
    [InlineData(First + Key + Second + Key + End, 0, 1)]
    [InlineData(First + Key + Second + End, 0)]
    [InlineData(First + Key + Key + First + Key + Second + Key + End, 0, 1)]
    [InlineData("\uFEFF; A note\n\n" + First + Key + "\n" + End + "\n; Another\n", 0)]
    [InlineData(Second + "T. DNSKEY 256 3 15 (\r\n\tl02Woi0iS8Aa25FQkUd9RMzZHJpBoRQwAQEX1SxZJA4=\r\n) ; (\n" + End, 1)]
    public void What_other_programs_write_is_read(string text, params int[] days)
    {
        var read = BundleText.ReadRequest(text, Origin);

        Assert.Equal(days.Select(day => Start.AddDays(day)), read.Select(bundle => bundle.From));
        Assert.All(read, bundle => Assert.Equal([ResourceRecord.Parse(Key)], bundle.Records));
    }

    [Theory]
    [InlineData("", "Line 1: This is not a key signing request.")]
    [InlineData(Key + End, "Line 1: This is not a key signing request.")]
    [InlineData(First + Key, "Line 2: The file is cut short")]
    [InlineData(First + End, "Line 2: The key signing request has no keys.")]
    [InlineData(First + Second + Key + End, "Line 1: The bundle of 2030-01-01 00:00:00Z has no DNSKEY")]
    [InlineData(Second + Key + First + Key + End, "Line 3: The bundle of 2030-01-01 00:00:00Z follows")]
    [InlineData(First + Key + End + First + Key + End, "Line 4: The text goes on")]
    [InlineData(First + "other." + Key + End, "Line 2: The record belongs to other.t., not to t.")]
    [InlineData(First + Key + "t. NS a.t.\n" + End, "Line 3: A key signing request has only DNSKEY records")]
    [InlineData(First + "t. DNSKEY 256 3 15 (\nAAAA\n" + End, "Line 2: The record's parenthesis is not closed.")]
    [InlineData(First + "t. DNSKEY 256 3 15 !\n" + End, "Line 2: The record cannot be read.")]
    [InlineData(";; KeySigningRequest 1.0 20301301000000\n", "Line 1: The bundle's time cannot be read.")]
    [InlineData(";; KeySigningRequest 2.0 1893456000\n", "Line 1: The format is not version 1.0.")]
    [InlineData(";; SignedKeyResponse 1.0 1893456000\n", "Line 1: This is a response, not a request.")]
    public void A_faulty_request_is_refused_with_its_line(string text, string expected) =>
        Assert.StartsWith(expected, Assert.Throws<FormatException>(() => BundleText.ReadRequest(text, Origin)).Message);

    [Fact]
    public void A_request_is_not_taken_for_a_response() => Assert.Contains(
        "epsilon key sign-ksr",
        Assert.Throws<FormatException>(() => BundleText.ReadResponse(First + Key + End, Origin)).Message);

    [Fact]
    public void A_response_that_is_cut_anywhere_before_its_last_line_is_refused()
    {
        var text = BundleText.WriteResponse(Response, Start);

        Assert.All(Enumerable.Range(0, text.IndexOf("generated", StringComparison.Ordinal)), length =>
            Assert.Throws<FormatException>(() => BundleText.ReadResponse(text[..length], Origin)));
    }

    [Fact]
    public void Damaged_text_is_read_or_refused_and_never_fails_otherwise()
    {
        string[] pieces =
        [
            "", " ", "\n", "(", ")", ";", "\\", "\"", "\0", "\uD800", "0", "99999999999999", "@", "$TTL ", " \\# 0\n",
            " \\# 4 00300d01\n", " RRSIG ", " CDS ", " CDNSKEY ", " TYPE0 ", " CH ", "generated", First, End, Key,
        ];
        string[] texts = [First + Key + Second + Key + End, BundleText.WriteResponse(Response, Start)];
        var (random, read, refused) = (new Random(14), 0, 0);
        for (var round = 0; round < 10_000; round++)
        {
            var text = texts[round % 2];
            for (var edits = random.Next(1, 4); edits > 0; edits--)
            {
                var at = random.Next(text.Length);
                var end = Math.Min(text.Length, at + random.Next(1 << random.Next(7)));
                text = text[..at] + pieces[random.Next(pieces.Length)] + text[end..];
            }

            try
            {
                _ = round % 2 == 0
                    ? new SigningRequest(Origin, BundleText.ReadRequest(text, Origin)).FaultAt(Start)
                    : ResponseCheck.FaultIn(BundleText.ReadResponse(text, Origin), Origin);
                read++;
            }
            catch (FormatException error) when (error.Message.StartsWith("Line ", StringComparison.Ordinal))
            {
                refused++;
            }
        }

        Assert.True(read > 100 && refused > 100, $"{read} were read, and {refused} refused.");
    }
}
