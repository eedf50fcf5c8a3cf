using Usbp.Controllers;

namespace Usbp.Engine.Tests;

/// <summary>Any setup packets, in any state, among resets, unplugs, cancelled transfers and changes.</summary>
public static class SetupFuzzTarget
{
    private const int Step = 1 + SetupPacket.Size;
    private const byte Secret = 0xA5;

    public static IEnumerable<byte[]> Seeds() =>
    [
        [0, 0x80, 6, 0, 2, 0, 0, 255, 0, 0, 0x01, 11, 1, 0, 1, 0, 0, 0, 0, 0x02, 3, 0, 0, 0x81, 0, 0, 0],
        [0, 0x41, 1, 0, 0, 0, 0, 64, 0, 0, 0xC1, 1, 0, 0, 0, 0, 64, 0, 9, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 5, 1, 0, 0, 0, 0, 0, 0, 0, 9, 1, 0, 0, 0, 0, 0],
    ];

    public static void Run(byte[] input) => Task.Run(() => RunAsync(input)).WaitAsync(Wait.Patience).GetAwaiter().GetResult();

    private static EchoDriver Create() => new()
    {
        HandoverKey = "fuzz",
        Describing = driver =>
        {
            driver.AllowRemoteWakeup();
            driver.UseWinUsb();
            driver.ClaimDeviceRequests(RequestKind.Vendor, 1);
            var active = driver.AddInterface(UsbClass.Vendor).AddAlternate();
            active.AddIsochronousIn(64, TimeSpan.FromMilliseconds(1));
            active.AddBulkOut();
        },
    };

    private static async Task RunAsync(byte[] input)
    {
        var table = input.Length % 2 == 0 ? ControllerProfiles.Generic : ControllerProfiles.Dwc3;
        await using var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = table }, Create());
        var (host, extra) = (test.Host, false);
        foreach (var step in input.Chunk(Step).Where(step => step.Length == Step).Take(200))
        {
            try
            {
                await ((step[0] % 16) switch
                {
                    9 => host.ResetAsync(),
                    10 => host.UnplugAsync(),
                    11 => host.EnumerateAsync(),
                    12 => test.Device.ChangeAsync(change => change.Replace("echo", Create())),
                    13 => (extra = !extra) ? test.Device.AddAsync(new EchoDriver(), "extra") : test.Device.RemoveAsync("extra"),
                    14 => CancelAsync(token => host.ReadAsync(host.Device.Interfaces[0].BulkIn, new byte[512], token).AsTask()),
                    15 => CancelAsync(token => host.ControlInAsync(Ask(), token)),
                    _ => RequestAsync(host, SetupPacket.Parse(step.AsSpan(1))),
                });
            }
            catch (Exception failure) when (failure is TransferException or TransferCanceledException)
            {
                // Refusing is the device's right.
            }
        }

        await host.EnumerateAsync();
        await host.EchoAsync();
        Assert.All(test.Device.GetStatus().Drivers, driver => Assert.Null(driver.Fault));
    }

    private static async Task CancelAsync(Func<CancellationToken, Task> begin)
    {
        using var cancel = new CancellationTokenSource();
        var transfer = begin(cancel.Token);
        await cancel.CancelAsync();
        await transfer;
    }

    private static async Task RequestAsync(UsbHost host, SetupPacket setup)
    {
        var data = new byte[setup.Length];
        data.AsSpan().Fill(setup.Direction == UsbDirection.Out ? Secret : default);
        var length = await host.ControlAsync(setup, data);
        Assert.False(setup.Direction == UsbDirection.In && data.AsSpan(0, length).IndexOf([Secret, Secret, Secret]) >= 0, $"{setup} gave back an earlier request's data");
    }
}
