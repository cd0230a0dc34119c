namespace Epsilon.Tests.Commands;

public sealed class SignTests : IDisposable
{
    private const string Output = "out/t.signed";
    private const string Earlier = "An earlier file.\n";

    private readonly Site _site = new();
    private readonly string _zone;
    private readonly string _path;

    public SignTests() => (_zone, _path) = (_site.Zone("t.", VariedZone.Records), _site.Write(Output, Earlier));

    [Theory]
    [InlineData("nsec", false, 14, 0)]
    [InlineData("nsec", true, 14, 0)]
    [InlineData("nsec3", false, 0, 19)]
    [InlineData("nsec3", true, 0, 19)]
    [InlineData("nsec3-opt-out", false, 0, 16)]
    [InlineData("nsec3-opt-out", true, 0, 16)]
    [Trait("Form", "Full")]
    public void Other_verifiers_accept_the_file_and_derive_the_same_ds(string mode, bool inToken, int nsecs, int hashes)
    {
        var ds = Sign(mode, inToken ? ["--key-store", _site.Token().Uri] : []).Succeeded();

        Verifiers.Accept("t.", _path);
        _site.Run("check", Output).Succeeded().Says("t. is valid", "signatures verified");
        var types = File.ReadLines(_path).Select(line => ResourceRecord.Parse(line).Type).ToList();
        Assert.Equal(nsecs, types.Count(type => type == RecordType.NSEC));
        Assert.Equal(hashes, types.Count(type => type == RecordType.NSEC3));
        Assert.Equal(DataOf(Tool.Run("dnssec-dsfromkey", "-2", "-f", _path, "t.").Succeeded()), DataOf(ds));
        Assert.Equal([_path], Directory.GetFileSystemEntries(_site.PathOf("out")));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    [Trait("Form", "Full")]
    public void The_ds_is_the_same_on_a_second_run_and_under_serve(bool inToken)
    {
        string[] store = inToken ? ["--key-store", _site.Token().Uri] : [];
        var ds = Sign("nsec", store).Succeeded();

        Assert.Equal(ds, Sign("nsec3", store).Succeeded());
        Assert.Equal(ResourceRecord.Parse(ds.Trim()), _site.Serve([_zone, .. store]).Ds("t."));
    }

    [Fact]
    [Trait("Form", "Full")]
    public void A_signed_file_can_be_signed_again_in_place_with_another_chain()
    {
        Sign("nsec3").Succeeded();
        _site.Run("sign", Output, "--signing", "nsec", "--output", Output).Succeeded();

        Verifiers.Accept("t.", _path);
        Assert.DoesNotContain("NSEC3", File.ReadAllText(_path));
    }

    [Fact]
    [Trait("Form", "Full")]
    public void Standard_output_takes_the_zone_alone_and_the_ds_goes_to_standard_error()
    {
        _site.Environment["PROGRAM"] = Site.Program;
        var command = $"\"$PROGRAM\" sign {_zone} --signing nsec --output /dev/stdout > {Output}";
        var result = _site.Start("sh", "-c", command).WaitForExit();

        result.Succeeded();
        result.Stderr.Says("t.\t3600\tIN\tDS\t");
        _site.Run("check", Output).Succeeded().Says("t. is valid", "signatures verified");
    }

    [Fact]
    public void A_bad_zone_leaves_the_earlier_file()
    {
        _site.Zone("t.", "a A 192.0.2.256");
        Sign("nsec").IsRefused("t.zone:4: ", "t. was not signed");
        AssertUntouched();
    }

    [Fact]
    public void A_wrong_pin_leaves_the_earlier_file()
    {
        var token = _site.Token();
        File.WriteAllText(token.PinFile, "not-the-pin");
        Sign("nsec", "--key-store", token.Uri).IsRefused("PIN");
        AssertUntouched();
    }

    [Theory]
    [InlineData("opt-in", "ECDSAP256SHA256")]
    [InlineData("nsec", "RSASHA1")]
    [Trait("Form", "Full")]
    public void An_algorithm_that_does_not_fit_the_mode_leaves_the_earlier_file(string mode, string algorithm)
    {
        Sign(mode, "--algorithm", algorithm).IsRefused($"cannot sign with {algorithm}");
        AssertUntouched();
    }

    [Theory]
    [InlineData("--signing white-lies --output out/t.signed", "nsec3-opt-out")]
    [InlineData("--signing compact --output out/t.signed", "nsec3-opt-out")]
    [InlineData("--signing presigned --output out/t.signed", "nsec3-opt-out")]
    [InlineData("--signing nsec4 --output out/t.signed", "nsec4")]
    [InlineData("--output out/t.signed", "--signing")]
    [InlineData("--signing nsec", "--output")]
    public void Wrong_usage_writes_nothing(string flags, string hint)
    {
        _site.Run(["sign", _zone, .. flags.Split(' ')]).IsWrongUsage(hint);
        AssertUntouched();
        Assert.False(Directory.Exists(_site.PathOf("epsilon-data")));
    }

    [Theory]
    [InlineData("absent/t.signed", "Its folder does not exist.")]
    [InlineData("out", "It is a folder.")]
    [InlineData("/dev/full", "No space left on device. Choose another --output.")]
    [Trait("Form", "Full")]
    public void An_output_that_cannot_be_written_is_named(string output, string reason) =>
        _site.Run("sign", _zone, "--signing", "nsec", "--output", output).IsRefused(output, reason);

    public void Dispose() => _site.Dispose();

    private static string DataOf(string ds) => ds.Split(["DS ", "DS\t"], StringSplitOptions.None)[1].ToUpperInvariant();

    private ToolResult Sign(string mode, params string[] flags) =>
        _site.Run(["sign", _zone, "--signing", mode, "--output", Output, .. flags]);

    private void AssertUntouched()
    {
        Assert.Equal(Earlier, File.ReadAllText(_path));
        Assert.Equal([_path], Directory.GetFileSystemEntries(_site.PathOf("out")));
    }
}
