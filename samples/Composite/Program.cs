using System.Net;
using Microsoft.Extensions.Hosting;
using Usbp;
using Usbp.Controllers;
using Usbp.Engine;

var builder = Host.CreateApplicationBuilder(args);
var controller = new UsbIpController(new() { Listen = IPEndPoint.Parse(builder.Configuration["listen"] ?? "127.0.0.1:3240") });
builder.Services.AddUsbp(usbp => usbp
    .UseController(controller)
    .UseIdentity(new DeviceIdentity { Manufacturer = "Example", Product = "Data logger" })
    .Add("mass:image=disk.img,size=64M")
    .Add("cdcef"));

using var app = builder.Build();
await app.StartAsync();
Console.WriteLine($"Serving on {controller.EndPoint}");
await app.WaitForShutdownAsync();
