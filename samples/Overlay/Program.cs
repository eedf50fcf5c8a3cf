using System.Net;
using Overlay;
using Usbp;
using Usbp.Controllers;
using Usbp.Engine;
using Usbp.Plugins.Mass;

if (args.Length is not (1 or 2) || !IPEndPoint.TryParse(args.ElementAtOrDefault(1) ?? "127.0.0.1:3240", out var listen))
{
    Console.Error.WriteLine("Usage: Overlay IMAGE [ADDRESS:PORT]");
    return 2;
}

try
{
    using var image = FileBlockStore.Open(args[0], readOnly: true);
    var controller = new UsbIpController(new() { Listen = listen });
    await using var device = new UsbDevice(controller);
    await device.AddAsync(new MassStorageDriver(new OverlayBlockStore(image)));
    await device.StartAsync();

    Console.WriteLine($"Serving on {controller.EndPoint}");
    Console.WriteLine("Press Enter to unplug the disk and forget what was written.");
    Console.ReadLine();
    return 0;
}
catch (UsbpException failure)
{
    Console.Error.WriteLine(failure.Message);
    return 1;
}
