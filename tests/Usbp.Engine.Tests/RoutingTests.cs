using Microsoft.Extensions.Logging;

namespace Usbp.Engine.Tests;

public class RoutingTests
{
    [Fact]
    public async Task A_request_goes_to_the_driver_whose_interface_endpoint_or_claim_it_names()
    {
        await using var test = await TestDevice.StartAsync(
            new EchoDriver("low") { Describing = driver => driver.ClaimDeviceRequests(RequestKind.Vendor, 7, 8) },
            new EchoDriver("high") { Describing = driver => driver.ClaimDeviceRequests(RequestKind.Vendor, 8) });
        var host = test.Host;

        Assert.Equal("high", await host.WhoAsync(Ask(index: 0)));
        Assert.Equal("low", await host.WhoAsync(Ask(index: 0x0301)));
        Assert.Equal("low", await host.WhoAsync(Ask(RequestRecipient.Endpoint, host.Device.GetSetting(1, 0).BulkIn.Address.Value)));
        Assert.Equal("low", await host.WhoAsync(Ask(RequestRecipient.Device, request: 7)));
        Assert.Equal("high", await host.WhoAsync(Ask(RequestRecipient.Device, request: 8)));
        Assert.Equal("low", await host.WhoAsync(Get(StandardRequest.GetDescriptor, RequestRecipient.Interface, 0x2200, 1, 64)));
        await host.StallsAsync(Ask(RequestRecipient.Device, request: 9));
        await host.StallsAsync(Ask(index: 2));
    }

    [Fact]
    public async Task An_exclusive_driver_gets_what_no_other_owns()
    {
        await using var test = await TestDevice.StartAsync(
            new TestDeviceOptions { Device = new() { AllowMixing = true } },
            new EchoDriver("shared"),
            new EchoDriver("exclusive") { Describing = driver => driver.ControlEndpoint = ControlEndpointUse.Exclusive });

        Assert.Equal("exclusive", await test.Host.WhoAsync(Ask(RequestRecipient.Device, index: 1)));
        Assert.Equal("exclusive", await test.Host.WhoAsync(Ask(index: 9)));
        Assert.Equal("shared", await test.Host.WhoAsync(Ask(index: 1)));
    }

    [Fact]
    public async Task A_driver_that_does_not_use_endpoint_0_gets_nothing()
    {
        await using var test = await TestDevice.StartAsync(new EchoDriver { Describing = driver => driver.ControlEndpoint = ControlEndpointUse.None });

        await test.Host.StallsAsync(Ask());
    }

    [Fact]
    public async Task Interfaces_take_no_requests_until_the_device_is_configured()
    {
        await using var test = await TestDevice.StartAsync(new EchoDriver { Describing = driver => driver.ClaimDeviceRequests(RequestKind.Vendor, 1) });
        await test.Host.SetConfigurationAsync(0);

        await test.Host.StallsAsync(Ask());
        Assert.Equal("echo", await test.Host.WhoAsync(Ask(RequestRecipient.Device)));
    }

    [Fact]
    public async Task The_action_after_a_status_stage_comes_before_the_next_request_and_never_after_a_stall()
    {
        var actions = 0;
        var driver = new EchoDriver
        {
            Handler = (request, _) =>
            {
                request.AfterStatus(() => Interlocked.Increment(ref actions));
                if (request.Setup.Request == 1)
                {
                    request.Accept();
                }

                return default;
            },
        };
        await using var test = await TestDevice.StartAsync(driver);

        for (var expected = 1; expected <= 50; expected++)
        {
            await test.Host.StallsAsync(Ask(request: 2));
            await test.Host.ControlInAsync(Ask());
            await test.Host.GetDescriptorAsync(DescriptorType.Device);
            Assert.Equal(expected, Volatile.Read(ref actions));
        }
    }

    [Fact]
    public async Task The_debug_log_has_one_decoded_line_for_each_request()
    {
        var log = new LogLines(LogLevel.Debug);
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { LoggerFactory = log }, new EchoDriver());

        await test.Host.ControlInAsync(Ask());
        await test.Host.StallsAsync(Ask(index: 4));

        await log.WaitForAsync("Vendor request 0x01 to interface 4, value 0x0000, index 0x0004, IN 64 bytes: stalled by the engine");
        Assert.Contains("Debug: GetDescriptor(Device 0) to device, value 0x0100, index 0x0000, IN 64 bytes: answered by the engine", log.Lines);
        Assert.Contains("Debug: Vendor request 0x01 to interface 0, value 0x0000, index 0x0000, IN 64 bytes: answered by echo", log.Lines);
    }
}
