namespace Epsilon.Tests.Limits;

/// <summary>Zone files past each limit of docs/zone-files.md and docs/reference.md, under a memory cap.</summary>
public sealed class FileLimitTests : IDisposable
{
    private readonly Site _site = Capped.Site();

    public void Dispose() => _site.Dispose();

    [Fact]
    public void Records_past_a_limit_are_refused_each_with_its_reason() => _site.Run("check", _site.Zone("t.", """
        a{64} TXT label
        a{63}.a{63}.a{63}.a{60} TXT name
        data URI 1 1 x{65532}
        $GENERATE 0-4194304 count$ TXT x
        $GENERATE 1-600000 text$ TXT x{1000}
        $GENERATE 1-300 set TXT $x{250}
        $GENERATE 1-30000 name TYPE${1000} \# 200 a{400}
        """)).IsRefused(
        "has a label of 64 octets. Shorten it to 63",
        "makes a name of more than 255 octets",
        "t.zone:6: URI target: A record holds at most 65535 octets",
        "t.zone:7: $GENERATE would pass the limit of 4194304 records",
        "t.zone:8: $GENERATE would pass the limit of 4194304 records or 512 MiB",
        "set.t. has too much TXT data",
        "name.t. has too much TYPE");

    [Theory]
    [InlineData("a", "The line is longer than the limit of 1048576 octets")]
    [InlineData("(\n ", "The line is longer than the limit of 1048576 octets")]
    [InlineData("a 1 A x\n", "bomb:100: ")]
    public void A_gzip_bomb_is_refused(string pattern, string reason)
    {
        File.WriteAllBytes(_site.PathOf("bomb"), Capped.Bomb(pattern));

        _site.Run("check", "t.=bomb").IsRefused(reason);
    }

    [Theory]
    [InlineData(33, 1, "$INCLUDE nests past the limit of 32")]
    [InlineData(30, 2, "$INCLUDE passes the limit of 10000 files")]
    public void Includes_past_a_limit_are_refused(int depth, int each, string reason)
    {
        for (var level = 0; level <= depth; level++)
            _site.Write($"f{level}", Capped.Repeat($"$INCLUDE f{level + 1}\n", level < depth ? each : 0));

        _site.Run("check", "t.=f0").IsRefused(reason);
    }
}
