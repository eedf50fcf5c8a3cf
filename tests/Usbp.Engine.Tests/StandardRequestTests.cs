using System.Collections.Concurrent;
using Usbp.Controllers;

namespace Usbp.Engine.Tests;

public class StandardRequestTests
{
    private static readonly TimeSpan Millisecond = TimeSpan.FromMilliseconds(1);

    [Theory]
    [InlineData("generic")]
    [InlineData("dwc2")]
    [InlineData("chipidea")]
    [InlineData("musb")]
    [InlineData("dwc3")]
    public async Task A_driver_with_every_transfer_type_passes_the_chapter_9_check(string profile)
    {
        var driver = new EchoDriver
        {
            Describing = driver =>
            {
                driver.AllowRemoteWakeup();
                driver.UseWinUsb();
                var streaming = driver.AddInterface(UsbClass.Vendor, name: "поток");
                streaming.AddInterruptIn(16, Millisecond);
                var active = streaming.AddAlternate();
                active.AddInterruptIn(32, Millisecond);
                active.AddIsochronousOut(192, Millisecond, IsochronousOptions.Adaptive);
            },
        };

        Assert.Empty(await Chapter9Check.RunAsync(driver, new() { Capabilities = ControllerProfiles.Load(profile) }));
    }

    [Fact]
    public async Task The_chapter_9_check_names_what_a_driver_does_wrong()
    {
        var driver = new EchoDriver
        {
            Describing = driver => driver.AddInterface(UsbClass.Vendor).AddIsochronousIn(64, Millisecond),
            Body = _ => throw new InvalidOperationException("no body"),
        };

        var problems = await Chapter9Check.RunAsync(driver, new() { Speed = UsbSpeed.High });

        Assert.Contains(problems, problem => problem.Contains("isochronous bandwidth in the default setting"));
        Assert.Contains(problems, problem => problem.Contains("no body"));
    }

    [Fact]
    public async Task The_default_state_allows_only_descriptors_and_an_address()
    {
        await using var test = await TestDevice.StartAsync(new EchoDriver());
        var host = test.Host;
        await host.ResetAsync();
        Assert.Equal(DeviceState.Default, test.Device.GetStatus().State);

        Assert.Equal(8, (await host.GetDescriptorAsync(DescriptorType.Device, length: 8)).Length);
        await host.StallsAsync(Set(StandardRequest.SetConfiguration, 1));
        await host.StallsAsync(Get(StandardRequest.GetStatus));
        await host.StallsAsync(Set(StandardRequest.SetAddress, 128));
        await host.ControlOutAsync(Set(StandardRequest.SetAddress, 5));
        Assert.Equal(DeviceState.Addressed, test.Device.GetStatus().State);

        await host.ControlOutAsync(Set(StandardRequest.SetAddress, 0));
        Assert.Equal(DeviceState.Default, test.Device.GetStatus().State);
    }

    [Theory]
    [InlineData(0x00, 5, 9, 0, 0)] // SET_ADDRESS while configured
    [InlineData(0x00, 7, 0x0100, 0, 18)] // SET_DESCRIPTOR
    [InlineData(0x00, 6, 0x0100, 0, 18)] // GET_DESCRIPTOR the wrong way
    [InlineData(0x00, 9, 1, 0, 2)] // SET_CONFIGURATION with data
    [InlineData(0x00, 3, 2, 0x0400, 0)] // TEST_MODE
    [InlineData(0x00, 3, 48, 0, 0)] // U1_ENABLE below SuperSpeed
    [InlineData(0x00, 48, 0, 0, 6)] // SET_SEL below SuperSpeed
    [InlineData(0x01, 3, 0, 0, 0)] // an interface has no features
    [InlineData(0x02, 3, 1, 0x81, 0)] // an endpoint has only its halt
    [InlineData(0x02, 3, 0, 0x91, 0)] // reserved address bits
    [InlineData(0x80, 6, 0x03EE, 0, 18)] // no Microsoft OS 1.0 string
    [InlineData(0x80, 6, 0x0F00, 0, 5)] // no BOS
    [InlineData(0x82, 12, 0, 0x81, 2)] // SYNCH_FRAME to a bulk endpoint
    [InlineData(0x83, 0, 0, 0, 2)] // recipient "other"
    [InlineData(0xE1, 1, 0, 0, 2)] // reserved kind
    public async Task A_request_that_is_not_valid_is_stalled_and_changes_nothing(byte type, byte request, ushort value, ushort index, ushort length)
    {
        await using var test = await TestDevice.StartAsync(new EchoDriver());
        await test.Host.EchoAsync();

        await test.Host.StallsAsync(new SetupPacket(type, request, value, index, length));

        Assert.Equal(2, await test.Host.EchoAsync());
    }

    [Fact]
    public async Task A_full_speed_device_has_no_qualifier()
    {
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = ControllerProfiles.Pxa250 }, new EchoDriver());

        await StallsAsync(test.Host.GetDescriptorAsync(DescriptorType.DeviceQualifier));
        await StallsAsync(test.Host.GetDescriptorAsync(DescriptorType.OtherSpeedConfiguration));
    }

    [Fact]
    public async Task A_SuperSpeed_device_takes_the_link_power_requests()
    {
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = ControllerProfiles.Dwc3 }, new EchoDriver());

        await test.Host.ControlOutAsync(Set(StandardRequest.SetSel, 0), new byte[6]);
        await test.Host.ControlOutAsync(Set(StandardRequest.SetIsochronousDelay, 40));
        await test.Host.ControlOutAsync(Set(StandardRequest.SetFeature, 49));

        Assert.Equal(8, (await test.Host.ControlInAsync(Get(StandardRequest.GetStatus)))[0] & 0x0C);
    }

    [Fact]
    public async Task A_SuperSpeed_device_reports_remote_wakeup_on_its_first_interface()
    {
        var driver = new EchoDriver { Describing = driver => driver.AllowRemoteWakeup() };
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = ControllerProfiles.Dwc3 }, driver);
        var status = Get(StandardRequest.GetStatus, RequestRecipient.Interface);
        Assert.Equal([1, 0], await test.Host.ControlInAsync(status));

        await test.Host.ControlOutAsync(Set(StandardRequest.SetFeature, 0, RequestRecipient.Interface, index: 0x0300));
        Assert.Equal([3, 0], await test.Host.ControlInAsync(status));

        await test.Host.ControlOutAsync(Set(StandardRequest.SetFeature, 0, RequestRecipient.Interface));
        Assert.Equal([1, 0], await test.Host.ControlInAsync(status));
    }

    [Fact]
    public async Task Configuring_again_restarts_the_driver_and_clears_halts()
    {
        var driver = new EchoDriver();
        await using var test = await TestDevice.StartAsync(driver);
        await test.Host.EchoAsync();
        await test.Host.HaltAsync(test.Host.Device.Interfaces[0].BulkIn);

        await test.Host.SetConfigurationAsync(1);

        Assert.Equal(2, await test.Host.EchoAsync());
        Assert.Equal("start run run", driver.Calls);
    }

    [Fact]
    public async Task Selecting_the_only_setting_leaves_the_drivers_transfers_alone()
    {
        var driver = new EchoDriver();
        await using var test = await TestDevice.StartAsync(driver);
        await test.Host.EchoAsync();

        await test.Host.SetInterfaceAsync(0, 0);

        Assert.Equal(2, await test.Host.EchoAsync());
        Assert.Equal("start run", driver.Calls);
    }

    [Fact]
    public async Task A_settings_work_runs_once_for_each_selection_however_fast_they_come()
    {
        (AlternateSetting active, InEndpoint stream, byte periods) = (null, null, 0);
        var driver = new EchoDriver
        {
            Describing = driver => stream = (active = driver.AddInterface(UsbClass.Vendor).AddAlternate()).AddBulkIn(),
            Body = deconfigured => active.WhileSelectedAsync(selected => stream.WriteAsync(new[] { ++periods }, selected).AsTask(), deconfigured),
        };
        await using var test = await TestDevice.StartAsync(driver);
        var (endpoint, buffer, last) = (test.Host.Device.GetSetting(1, 1).BulkIn, new byte[512], 0);

        for (var round = 0; round < 30; round++)
        {
            foreach (var setting in new[] { 1, 0, 1, 1 }.Skip(round % 4))
            {
                await test.Host.SetInterfaceAsync(1, setting);
            }

            Assert.Equal(1, await test.Host.ReadAsync(endpoint, buffer));
            Assert.True(buffer[0] > last);
            last = buffer[0];
        }

        Assert.Null(test.Device.GetStatus().Drivers[0].Fault);
    }

    [Fact]
    public async Task A_driver_wakes_the_host_only_when_suspended_and_allowed()
    {
        ConcurrentQueue<string> events = [];
        var driver = new EchoDriver { Describing = driver => driver.AllowRemoteWakeup(), Before = events.Enqueue };
        await using var test = await TestDevice.StartAsync(driver);
        await test.Host.SuspendAsync();
        Assert.False(await driver.Joined.WakeHostAsync());
        await test.Host.ResumeAsync();
        await test.Host.SetRemoteWakeupAsync(true);
        Assert.False(await driver.Joined.WakeHostAsync());

        await test.Host.SuspendAsync();
        var echo = test.Host.EchoAsync();
        Assert.True(test.Device.GetStatus().IsSuspended);
        Assert.DoesNotContain("echo", events);
        Assert.True(await driver.Joined.WakeHostAsync());

        await test.Host.WaitForWakeupAsync();
        Assert.Equal(1, await echo);
        await test.Device.SettleAsync();
        Assert.Equal(["Suspended", "Resumed", "Suspended", "Resumed"], events.Where(name => name is "Suspended" or "Resumed"));

        await test.Host.EnumerateAsync();
        Assert.Equal(0, (await test.Host.ControlInAsync(Get(StandardRequest.GetStatus)))[0] & 2);
    }
}
