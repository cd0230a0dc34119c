namespace Epsilon.Dnssec;

/// <summary>The data of an NSEC3 record (RFC 5155 3.2), read in place.</summary>
internal readonly ref struct Nsec3(ReadOnlySpan<byte> data)
{
    public const byte OptOutFlag = 1;

    private readonly ReadOnlySpan<byte> _data = data;

    public byte Flags => _data[1];

    public bool IsOptOut => (Flags & OptOutFlag) != 0;

    public ReadOnlySpan<byte> NextHash => AfterSalt.Slice(1, AfterSalt[0]);

    public ReadOnlySpan<byte> Bitmap => AfterSalt[(1 + AfterSalt[0])..];

    private ReadOnlySpan<byte> AfterSalt => _data[(5 + _data[4])..];
}
