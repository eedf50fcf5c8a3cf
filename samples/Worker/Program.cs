using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Usbp;
using Usbp.Controllers;
using Usbp.Engine;
using Usbp.Plugins.Acm;
using Usbp.Serial;
using Worker;

var builder = Host.CreateApplicationBuilder(args);
var controller = new UsbIpController(new() { Listen = IPEndPoint.Parse(builder.Configuration["listen"] ?? "127.0.0.1:3240") });

// A cable in memory: the driver has one end, and the worker has the other.
var (driverEnd, workerEnd) = MemoryLine.CreatePair();
builder.Services.AddUsbp(usbp => usbp
    .UseController(controller)
    .UseIdentity(new DeviceIdentity { Manufacturer = "Example", Product = "Service console" })
    .Add(new AcmDriver(driverEnd)));
builder.Services.AddHostedService(services => new ConsoleWorker(workerEnd, services.GetRequiredService<UsbDevice>()));

using var app = builder.Build();
await app.StartAsync();
Console.WriteLine($"Serving on {controller.EndPoint}");
await app.WaitForShutdownAsync();
