using System.Runtime.Versioning;
using Epsilon.Dns;

namespace Epsilon.Keys.Tests;

[UnsupportedOSPlatform("windows")]
public sealed class SoftwareStoreTests : KeyStoreContract, IDisposable
{
    // Files like this are on operators' disks, so it must always load. The private key is the octets 0 to 31.
    private const string FormatOne = """
        Epsilon-Key-Format: 1
        Algorithm: ED25519
        Label: example. ZSK
        -----BEGIN PRIVATE KEY-----
        MC4CAQAwBQYDK2VwBCIEIAABAgMEBQYHCAkKCwwNDg8QERITFBUWFxgZGhscHR4f
        -----END PRIVATE KEY-----

        """;

    private static readonly StoredKey Fixture = new(
        "00112233445566778899aabbccddeeff",
        Algorithm.ED25519,
        Convert.FromBase64String("A6EHv/POEL4dcN0Y50vAmWfk1jCbpQ1fHdyGZBJVMbg="));

    private readonly Scratch _scratch = new();

    private string Folder => _scratch.PathOf("data/keys");

    public static TheoryData<string, string> DamagedFiles => new()
    {
        { "", "first line" },
        { FormatOne.Replace("Format: 1", "Format: 2"), "only key format 1" },
        { FormatOne[..^40], "cut short" },
        { FormatOne.Replace("MC4CAQAw", "AAAAAAAA"), "not an ED25519 private key" },
    };

    public void Dispose() => _scratch.Dispose();

    protected override IKeyStore Open() => KeyStores.Open(null, Folder);

    [Fact]
    public void A_folder_that_is_gone_is_an_outage_and_no_lost_key()
    {
        using var scratch = new Scratch();
        using var store = KeyStores.Open(null, scratch.PathOf("keys"));
        using var session = store.OpenSession();
        var key = session.Generate(P256, "example.");

        Directory.Move(scratch.PathOf("keys"), scratch.PathOf("unmounted"));

        Assert.Contains("is missing", session.IsOutFor(key));
    }

    [Fact]
    public void A_file_of_format_1_is_written_as_ever_and_signs_also_when_saved_with_crlf_and_a_bom()
    {
        Assert.Equal(FormatOne, KeyFile.Format(Algorithm.ED25519, "example. ZSK", KeyFile.Parse(FormatOne)));
        foreach (var text in (string[])[FormatOne, '\uFEFF' + FormatOne.ReplaceLineEndings("\r\n")])
        {
            WriteFixture(text);
            using var store = Open();
            using var session = store.OpenSession();
            session.SignsWith(Fixture);
        }
    }

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void Openssl_reads_a_key_file_whatever_its_label(Algorithm algorithm)
    {
        using var store = Open();
        using var session = store.OpenSession();
        var key = session.Generate(algorithm, "odd\n" + FormatOne);

        var pem = Tool.Run("openssl", "pkey", "-pubout", "-in", Directory.GetFiles(Folder).Single()).Succeeded();

        var der = Convert.FromBase64String(string.Concat(pem.Split('\n').Where(line => !line.StartsWith('-'))));
        var number = algorithm == Algorithm.DSA ? key.PublicKey.Span[^128..] : key.PublicKey.Span[4..];
        Assert.Contains(Convert.ToHexString(number.TrimStart((byte)0)), Convert.ToHexString(der));
        session.SignsWith(key);
    }

    [Fact]
    public void Only_the_owner_can_read_a_key_even_while_it_is_written()
    {
        var modes = new List<string>();
        var folder = new KeyFolder(Folder, file => modes.Add(Octal(File.GetUnixFileMode(file))));
        using var store = new SoftwareStore(folder);
        using var session = store.OpenSession();

        var key = session.Generate(P256, "example.");

        Assert.Equal(["600"], modes);
        Assert.Equal("600", Octal(File.GetUnixFileMode(Path.Combine(Folder, key.Id + ".pem"))));
        Assert.Equal("700", Octal(File.GetUnixFileMode(Folder)));
    }

    [Fact]
    public void A_restored_key_that_others_can_read_is_tightened()
    {
        var path = WriteFixture(FormatOne);
        Tool.Run("chmod", "-R", "go+rX", Folder).Succeeded();

        using var store = Open();
        using var session = store.OpenSession();
        session.SignsWith(Fixture);

        Assert.Equal("600", Octal(File.GetUnixFileMode(path)));
        Assert.Equal("700", Octal(File.GetUnixFileMode(Folder)));
    }

    [Fact]
    public void A_full_disk_is_a_clear_error_and_leaves_no_part_of_a_key()
    {
        var path = WriteFixture(FormatOne);
        using var store = new SoftwareStore(new KeyFolder(Folder, _ => throw new IOException("No space left")));
        using var session = store.OpenSession();

        var error = Assert.Throws<KeyStoreException>(() => session.Generate(P256, "example."));

        Assert.StartsWith($"Cannot store a new key in {Folder}: No space left.", error.Message);
        Assert.Equal([path], Directory.GetFiles(Folder));
        session.SignsWith(Fixture);
    }

    [Theory]
    [MemberData(nameof(DamagedFiles))]
    public void A_damaged_file_is_named_and_not_quoted(string text, string problem)
    {
        var path = WriteFixture(text);
        using var store = Open();
        using var session = store.OpenSession();

        var error = Assert.Throws<KeyStoreException>(() => session.Sign(Fixture, Signing.Data));

        Assert.StartsWith(path, error.Message);
        Assert.Contains(problem, error.Message);
        Assert.DoesNotContain("BQYDK2Vw", error.ToString());
    }

    [Fact]
    public void A_file_in_place_of_the_folder_is_a_clear_error()
    {
        _scratch.Write("data/keys", "");

        Assert.StartsWith($"Cannot use {Folder} for keys", Assert.Throws<KeyStoreException>(Open).Message);
    }

    private static string Octal(UnixFileMode mode) => Convert.ToString((int)mode, 8);

    private string WriteFixture(string text) => _scratch.Write($"data/keys/{Fixture.Id}.pem", text);
}
