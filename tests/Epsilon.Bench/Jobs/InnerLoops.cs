using System.Text;
using BenchmarkDotNet.Attributes;
using Epsilon.Answering;
using Epsilon.Dns;
using Epsilon.Dnssec;
using Epsilon.Testing;
using Epsilon.Zones;

namespace Epsilon.Bench;

/// <summary>Each call takes the next of many delegations, so that caches help no more than in a server.</summary>
public class InnerLoops
{
    private const int Size = 100_000;
    private const int Samples = 1 << 16;

    private static readonly Name Origin = Name.Parse("test.");
    private static readonly TestKeys Keys = new(Origin, SigningMode.Nsec3OptOut);
    private static readonly MadeUpZone Source = new(Size);
    private static readonly byte[] Text = TextOf(Source);
    private static readonly ZoneVersion Zone = Sign(Text);

    private readonly Nsec3Parameters _nsec3 = Nsec3Parameters.Of(Zone)!;
    private readonly byte[] _text = Text;
    private readonly byte[] _buffer = new byte[1232];
    private readonly Name[] _names = Sample(NameOf);
    private readonly byte[][] _keys = Sample(delegation => NameOf(delegation).ToKey(Origin));
    private readonly byte[][] _queries =
        Sample(delegation => Referral.Query(delegation, 0, dnssecOk: true, new Octets(128)).ToArray());

    private readonly Changeset[] _insecure = Additions(withDs: false);
    private readonly Changeset[] _secure = Additions(withDs: true);
    private readonly Responder _responder = ResponderFor(Zone);
    private uint _calls;

    [GlobalSetup]
    public void Check()
    {
        if (!FindInSnapshot() || !Referral.IsSigned(_buffer.AsSpan(0, AnswerReferral())))
            throw new BenchException("The zone does not give signed referrals.");
    }

    /// <summary>The time is for one delegation, which has about two records.</summary>
    [Benchmark(OperationsPerInvoke = Size)]
    public int ParseDelegation()
    {
        var (diagnostics, records) = (new Dns.Diagnostics(), 0);
        using var reader = new MasterFileReader("test.zone", Origin, diagnostics, _ => new MemoryStream(_text));
        while (reader.Read(out _))
            records++;
        return records > Size ? records : throw new BenchException(string.Join('\n', diagnostics.Kept));
    }

    [Benchmark]
    public int MakeNameKey() => NameKey.FromWire(Next(_names).Wire, _buffer).Length;

    [Benchmark]
    public bool FindInSnapshot() => Zone.TryFind(Next(_keys), out _);

    [Benchmark]
    public int HashForNsec3() => _nsec3.HashedKey(Origin, Next(_keys), _buffer).Length;

    [Benchmark]
    public int AnswerReferral() => _responder.Respond(Next(_queries), Transport.Udp, _buffer);

    [Benchmark]
    public ZoneVersion ApplyChange() => Zone.Apply(Next(_insecure));

    /// <summary>It signs the SOA.</summary>
    [Benchmark]
    public ZoneVersion SignAndApplyChange() => Zone.Apply(Keys.Sign(Zone, Next(_insecure), TimeProvider.System));

    /// <summary>It signs the SOA, the DS and two NSEC3 records.</summary>
    [Benchmark]
    public ZoneVersion SignAndApplyChangeWithDs() => Zone.Apply(Keys.Sign(Zone, Next(_secure), TimeProvider.System));

    private static byte[] TextOf(MadeUpZone zone)
    {
        using var text = new MemoryStream();
        zone.WriteTo(text);
        return text.ToArray();
    }

    private static ZoneVersion Sign(byte[] text) =>
        Keys.Sign(ZoneText.Read(Encoding.ASCII.GetString(text), "test."), TimeProvider.System);

    private static Responder ResponderFor(ZoneVersion zone)
    {
        var catalog = new ZoneCatalog();
        catalog.Put(new ServedZone(zone, 1, SigningMode.Nsec3OptOut, Keys.Keys));
        return new Responder(catalog, new SignatureCache(16, 16), TimeProvider.System, udpSize: 1232);
    }

    private static Name NameOf(Delegation delegation) => Name.Parse(
        Encoding.ASCII.GetString(delegation.Label(stackalloc byte[Delegation.MaxLabelLength])), Origin);

    private static T[] Sample<T>(Func<Delegation, T> make) =>
        [.. Enumerable.Range(0, Samples).Select(index => make(Source[index]))];

    private static Changeset[] Additions(bool withDs) =>
    [
        .. Enumerable.Range(Size, Size).Select(index => Source[index]).Where(one => one.HasDs == withDs).Take(1024)
            .Select(Addition),
    ];

    private static Changeset Addition(Delegation delegation)
    {
        var text = new Octets(512);
        new RecordText(text, [.. "+"u8], [.. "\n"u8]).All(delegation);
        return ZoneText.Changes(Encoding.ASCII.GetString(text.Written), "test.");
    }

    /// <summary>The number of items is a power of two.</summary>
    private T Next<T>(T[] items) => items[_calls++ & (items.Length - 1)];
}
