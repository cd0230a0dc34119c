namespace Epsilon.Dns.Tests;

public class TypeBitmapTests
{
    [Fact]
    public void Each_window_is_as_short_as_it_can_be()
    {
        var bitmap = new byte[TypeBitmap.MaxLength];
        var length = TypeBitmap.Write([RecordType.A, RecordType.MX, RecordType.CAA], bitmap);
        Assert.Equal("00024001" + "010140", Convert.ToHexString(bitmap, 0, length));
    }

    [Fact]
    public void A_bitmap_holds_exactly_the_types_written_whatever_the_buffer_held()
    {
        var random = new Random(1);
        var buffer = new byte[TypeBitmap.MaxLength];
        for (var round = 0; round < 500; round++)
        {
            RecordType Any() => (RecordType)random.Next(round % 2 == 0 ? 600 : 65536);
            RecordType[] types = [.. Enumerable.Range(0, random.Next(40)).Select(_ => Any()).Distinct().Order()];
            random.NextBytes(buffer);
            var bitmap = buffer[..TypeBitmap.Write(types, buffer)];

            Assert.True(TypeBitmap.IsValid(bitmap));
            Assert.Equal(types, TypeBitmap.Read(bitmap));
            foreach (var type in types.Concat(types.Select(type => type + 1)).Append(Any()))
                Assert.Equal(types.Contains(type), TypeBitmap.Contains(bitmap, type));
        }
    }
}
