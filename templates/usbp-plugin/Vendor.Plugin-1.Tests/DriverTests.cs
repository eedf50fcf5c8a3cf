using System.Text;
using Usbp;
using Usbp.Testing;
using Xunit;

namespace Vendor.Plugin_1.Tests;

// As on a real bus, a transfer waits until the driver is ready for it, so each test has a time limit.
public sealed class DriverTests
{
    private const int Patience = 60_000;

    [Fact(Timeout = Patience)]
    public async Task The_device_follows_chapter_9()
    {
        Assert.Empty(await Chapter9Check.RunAsync(new Driver("")));
    }

    [Fact(Timeout = Patience)]
    public async Task An_answer_starts_with_the_prefix_from_the_settings()
    {
        await using var test = await TestDevice.StartAsync(new Driver(new DriverSettings([new("prefix", "hello, ")])));
        var data = test.Host.Device.GetInterface(UsbClass.Vendor);

        await test.Host.WriteMessageAsync(data.BulkOut, "world"u8.ToArray());

        var answer = new byte[1024];
        var length = await test.Host.ReadAsync(data.BulkIn, answer);
        Assert.Equal("hello, world", Encoding.UTF8.GetString(answer, 0, length));
    }

    [Fact(Timeout = Patience)]
    public async Task The_host_can_ask_for_the_prefix()
    {
        await using var test = await TestDevice.StartAsync(new Driver("> "));
        var number = test.Host.Device.GetInterface(UsbClass.Vendor).Number;

        var reply = await test.Host.ControlInAsync(SetupPacket.In(RequestKind.Vendor, RequestRecipient.Interface, Driver.GetPrefixRequest, 0, number, 64));

        Assert.Equal("> "u8.ToArray(), reply);
    }
}
