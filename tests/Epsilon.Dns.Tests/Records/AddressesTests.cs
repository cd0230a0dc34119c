using System.Net;

namespace Epsilon.Dns.Tests;

public class AddressesTests
{
    [Fact]
    public void Any_IPv6_address_reads_as_the_framework_writes_it()
    {
        var random = new Random(1);
        for (var round = 0; round < 2_000; round++)
        {
            var address = random.GetItems<byte>([0, 0, 0, 0, 0, 0, 1, 0xAB, 0xFF], 16);
            Assert.Equal(address, ResourceRecord.Parse($"t. AAAA {new IPAddress(address)}").Data.ToArray());
        }
    }

    [Theory]
    [InlineData("A 10.1")]
    [InlineData("A 1.2.3.4.")]
    [InlineData("A 0x1.2.3.4")]
    [InlineData("AAAA :::")]
    [InlineData("AAAA :1::")]
    [InlineData("AAAA ::1:")]
    [InlineData("AAAA ::00001")]
    [InlineData("AAAA ::1%1")]
    [InlineData("AAAA [::1]")]
    [InlineData("AAAA 1.2.3.4::")]
    [InlineData("AAAA ::1.2.3.4:5")]
    [InlineData("AAAA 1:2:3:4::5:6:7:8")]
    [InlineData("AAAA 1:2:3:4:5:6:7:8:9")]
    [InlineData("AAAA 1:2:3:4:5:6:7:1.2.3.4")]
    public void What_only_resembles_an_address_is_refused(string data) =>
        Assert.Throws<FormatException>(() => ResourceRecord.Parse($"t. {data}"));
}
