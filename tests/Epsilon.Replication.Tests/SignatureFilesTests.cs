using Epsilon.Answering;
using Epsilon.Dnssec;
using Epsilon.Replication.Wire;
using Microsoft.Extensions.Time.Testing;

namespace Epsilon.Replication.Tests;

public sealed class SignatureFilesTests : IDisposable
{
    /// <summary>What the fixture holds, in a block each. Never make it anew: a new format gets another.</summary>
    private static readonly OnDemandSignature[] Samples = [MadeUpSignature.Of(1), MadeUpSignature.Of(2, algorithms: 2)];

    private readonly Scratch _scratch = new();
    private readonly FakeTimeProvider _time = new(MadeUpSignature.Time);
    private readonly List<string> _warnings = [];
    private LastingSignatures _cache = null!;
    private long _room = long.MaxValue;

    private static byte[] Fixture =>
        File.ReadAllBytes(Repository.PathOf("tests/Epsilon.Replication.Tests/Fixtures/signatures-1"));

    private string Folder => _scratch.PathOf("signatures");

    private long Stored => Directory.GetFiles(Folder).Sum(path => new FileInfo(path).Length);

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void The_first_format_is_read()
    {
        StartWith(Fixture);

        Assert.All(Samples, signed => Assert.True(Holds(signed)));
        Assert.Empty(_warnings);
    }

    [Fact]
    public void A_restart_has_the_last_signature_of_each_record_and_writes_none_of_them_again()
    {
        var (files, renewed) = (Start(), MadeUpSignature.Of(0, MadeUpSignature.Time.AddSeconds(30)));
        Add(5000, files);
        _cache.Add(renewed);
        files.Save();
        var stored = Stored;

        Start().Save();

        Assert.Equal((5000, stored, true), (_cache.Count, Stored, Holds(renewed)));
        Assert.Empty(_warnings);
    }

    [Fact]
    public void A_stop_during_the_start_overwrites_no_file()
    {
        StartWith(Fixture);
        var files = new SignatureFiles(Folder, _cache = new(8), _warnings.Add, _time) { RoomIn = _ => _room };
        files.Restore(new CancellationToken(canceled: true));
        Add(1, files);

        Start();

        Assert.Equal(Samples.Length + 1, _cache.Count);
    }

    [Fact]
    public void Any_damage_costs_a_warning_and_gives_no_other_signature()
    {
        var whole = Fixture;
        for (var at = 0; at < whole.Length; at++)
        {
            StartWith([.. whole[..at], (byte)(whole[at] ^ 0x10), .. whole[(at + 1)..]]);
            Assert.Contains("could be read", Assert.Single(_warnings));
            Assert.Equal(_cache.Count, Samples.Count(Holds));
            Assert.InRange(_cache.Count, 0, 1);

            StartWith(whole[..at]);
            Assert.Equal(_cache.Count, Samples.Count(Holds));
        }
    }

    [Theory]
    [InlineData(25)]
    [InlineData(-1)]
    public void What_is_out_of_date_by_this_clock_is_not_restored_and_is_deleted(int hours)
    {
        _time.AdjustTime(MadeUpSignature.Time.AddHours(hours));

        StartWith(Fixture).Save();

        Assert.Contains("out of date", Assert.Single(_warnings));
        Assert.Equal((0, 0), (_cache.Count, Stored));
    }

    [Fact]
    public void The_files_stay_near_the_size_of_the_cache()
    {
        Add(50_000, Start(octets: 1 << 20));
        var held = _cache.Count;

        Start(octets: 1 << 20);

        Assert.InRange(Stored, 1 << 19, 2 << 20);
        Assert.InRange(_cache.Count, held * 0.99, held * 1.01);
        Assert.True(Holds(MadeUpSignature.Of(49_999)));
    }

    [Fact]
    public void A_full_disk_gets_its_room_back_and_all_is_written_once_there_is_enough()
    {
        var files = StartWith(Fixture);
        _room = 0;
        _cache.Add(MadeUpSignature.Of(3));
        files.Save();
        files.Save();
        Assert.Contains("nearly full", Assert.Single(_warnings));
        Assert.Equal((3, 0), (_cache.Count, Stored));

        _room = long.MaxValue;
        files.Save();

        Assert.Equal(0, files.UnsavedOctets);
        Start();
        Assert.Equal(3, _cache.Count);
    }

    [Fact]
    public void A_folder_that_cannot_be_made_costs_one_warning()
    {
        File.WriteAllText(Folder, "");

        Add(3000, Start());

        Assert.Contains("cannot be kept", Assert.Single(_warnings));
    }

    /// <summary>An edge of release 0.1.0 reads only the reuse, and counts it from when the signature comes.</summary>
    [Fact]
    public void A_signature_that_was_kept_travels_with_the_time_that_it_has_left()
    {
        var wire = new DenialsSigned(1, Samples).ToWire(MadeUpSignature.Time.AddHours(20));
        var elsewhere = MadeUpSignature.Time.AddHours(20.5);

        var received = wire.ToSignatures(elsewhere).Records[0]!;

        Assert.Equal(TimeSpan.FromHours(4), TimeSpan.FromMilliseconds(wire.Denials[0].ReuseMilliseconds));
        Assert.Equal((elsewhere.AddHours(-20), TimeSpan.FromDays(1)), (received.Signed, received.Reuse));
        Assert.True(received.IsVerified);
    }

    private SignatureFiles StartWith(byte[] file)
    {
        File.WriteAllBytes(Path.Combine(Directory.CreateDirectory(Folder).FullName, "00000001.signatures"), file);
        return Start();
    }

    private SignatureFiles Start(long octets = long.MaxValue)
    {
        _warnings.Clear();
        var files = new SignatureFiles(Folder, _cache = new(int.MaxValue, octets), _warnings.Add, _time)
        {
            RoomIn = _ => _room,
        };
        files.Restore();
        return files;
    }

    private void Add(int count, SignatureFiles files)
    {
        foreach (var numbers in Enumerable.Range(0, count).Chunk(1000))
        {
            Array.ForEach(numbers, number => _cache.Add(MadeUpSignature.Of(number)));
            files.Save();
        }
    }

    private bool Holds(OnDemandSignature signed) =>
        _cache.Find(signed.Content, signed.Ttl, signed.Keys) is { IsEmpty: false } found && found.Unpack() is var held
        && held.Rrsig.SequenceEqual(signed.Rrsig) && (held.Signed, held.Reuse) == (signed.Signed, signed.Reuse)
        && held.OtherRrsigs.SelectMany(data => data).SequenceEqual(signed.OtherRrsigs.SelectMany(data => data));
}
