namespace Epsilon.Dns.Tests;

public sealed class IncludeTests : IDisposable
{
    private readonly Scratch _scratch = new();

    [Fact]
    public void Origin_and_owner_return_after_an_included_file_as_in_BIND()
    {
        _scratch.Write("my part", " MX 1 inherited\nb TXT x\n$ORIGIN other.t.\nc TXT x\n");
        var path = _scratch.Write("zone", Bind.Apex + "a TXT x\n$INCLUDE \"my part\" sub\n A 192.0.2.1\nd TXT x\n");
        Bind.AssertSame(Bind.ReadFile(path), Parsed.File(path, Parsed.Origin).Clean());
    }

    [Fact]
    public void An_included_TTL_stays_if_the_including_file_has_none()
    {
        _scratch.Write("header", "$TTL 7");
        Read("$INCLUDE header\na TXT x").Is("a.t. 7 IN TXT \"x\"");
    }

    [Fact]
    public void The_including_files_own_TTL_returns_with_a_warning_that_BIND_differs()
    {
        _scratch.Write("part", "$TTL 7");
        Read("$TTL 5\n$INCLUDE part\na TXT x\nb TXT x")
            .Has("a.t. 5 IN TXT \"x\"\nb.t. 5 IN TXT \"x\"").Warns(3, "Repeat $TTL");
    }

    [Fact]
    public void A_file_is_sought_beside_the_including_one_and_then_in_the_working_directory()
    {
        List<string> asked = [];
        Parsed.File("zones/main", Parsed.Origin, path =>
        {
            asked.Add(path);
            return path switch
            {
                "zones/main" => new MemoryStream("$INCLUDE part"u8.ToArray()),
                "part" => new MemoryStream("a 1 TXT x"u8.ToArray()),
                _ => throw new FileNotFoundException(),
            };
        }).Is("a.t. 1 IN TXT \"x\"");
        Assert.Equal(["zones/main", "zones/part", "part"], asked);
    }

    [Fact]
    public void An_error_names_the_included_file()
    {
        var part = _scratch.Write("sub/part", "\n\nb A x");
        var parsed = Read("$INCLUDE sub/part\na 1 TXT x").Fails(3, "IPv4").Has("a.t. 1 IN TXT \"x\"");
        Assert.Equal(part, parsed.Diagnostics.Kept[0].Where.File);
    }

    [Fact]
    public void A_cycle_is_one_error()
    {
        _scratch.Write("sub/part", "$INCLUDE ../zone");
        Read("$INCLUDE sub/part").Fails(1, "include itself");
    }

    [Theory]
    [InlineData("$INCLUDE missing", "There is no file")]
    [InlineData("$INCLUDE", "needs a file name")]
    [InlineData("$INCLUDE a\\000b", "needs a file name")]
    [InlineData("$INCLUDE .", "regular file")]
    [InlineData("$INCLUDE pipe", "regular file")]
    public void Only_a_regular_file_can_be_included(string line, string words)
    {
        Tool.Run("mkfifo", _scratch.PathOf("pipe")).Succeeded();
        Read(line).Fails(1, words);
    }

    [Fact]
    public void Include_can_be_forbidden()
    {
        _scratch.Write("part", "a 1 TXT x");
        var diagnostics = new Diagnostics();
        var path = _scratch.Write("zone", "$INCLUDE part");
        using var reader = new MasterFileReader(path, Parsed.Origin, diagnostics) { AllowInclude = false };
        Assert.False(reader.Read(out _));
        Assert.Contains("not allowed", Assert.Single(diagnostics.Kept).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Every_stream_is_disposed_even_if_reading_stops_early()
    {
        var main = new MemoryStream("$INCLUDE part"u8.ToArray());
        var part = new MemoryStream(Resaved.Gzip("a 1 TXT x\nb TXT x"u8.ToArray()));
        using (var reader = new MasterFileReader("main", Parsed.Origin, new(), path => path == "main" ? main : part))
            Assert.True(reader.Read(out _));
        Assert.False(main.CanRead || part.CanRead);
    }

    [Fact]
    public void A_main_file_that_cannot_be_opened_is_an_error()
    {
        Parsed.File(_scratch.PathOf("missing"), null).Fails(0, "no such file");
        Parsed.File(_scratch.Root, null).Fails(0, "is a directory");
        Parsed.File("", null).Fails(0, "cannot be opened");
    }

    public void Dispose() => _scratch.Dispose();

    private Parsed Read(string text) => Parsed.File(_scratch.Write("zone", text), Parsed.Origin);
}
