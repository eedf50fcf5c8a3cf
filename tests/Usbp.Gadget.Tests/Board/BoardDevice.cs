using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using Usbp.Controllers.Tests;
using Usbp.Engine;
using Usbp.Plugins.Acm;
using Usbp.Plugins.Cdcef;
using Usbp.Plugins.Dfu;
using Usbp.Plugins.Hid;
using Usbp.Plugins.Mass;
using Usbp.Plugins.Upftdi;
using Usbp.Plugins.Zero;

namespace Usbp.Gadget.Tests;

/// <summary>One of the board's devices. Its commands take options as <c>--key=value</c> and drivers as <c>plugin:key=value,key=value</c>.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The stop command disposes it.")]
internal sealed class BoardDevice
{
    private UsbDevice device;
    private ManualDriver manual;
    private Task starting = Task.CompletedTask;
    private CancellationTokenSource giveUp;

    public static GadgetController CreateController(string kind, Func<string, string> option)
    {
        GadgetOptions options = kind == "gadgetfs" ? new GadgetFsOptions() : new FunctionFsOptions { Join = option("join") };
        options = options with
        {
            Udc = option("udc"),
            WaitForUdc = option("wait") is not null,
            SwitchRole = option("switch-role") is not null,
            Sysfs = option("sysfs") ?? options.Sysfs,
        };
        return options is FunctionFsOptions functionFs ? new FunctionFsController(functionFs) : new GadgetFsController((GadgetFsOptions)options);
    }

    public async Task<string> RunAsync(string verb, string[] words)
    {
        switch (verb)
        {
            case "start":
                await BeginAsync(words);
                return await RunAsync("started", []);
            case "begin":
                await BeginAsync(words);
                return "";
            case "started":
                await starting;
                return Describe(device.Plan);
            case "switch":
                return Describe(await device.ChangeAsync(change => Replace(change, words)));
            case "replace":
                return Describe(await device.ChangeAsync(change => change.Replace(words[0], CreateDriver(words[1]))));
            case "stop":
                await StopAsync();
                return "";
            case "state":
                return device.GetStatus() is var status && status.IsSuspended ? "Suspended" : $"{status.State}";
            case "slots":
                return string.Join(' ', device.Controller.Capabilities.Slots.Select(slot => slot.Name));
            case "events":
                return string.Join(' ', Enumerable.Range(0, manual.Events.Count).Select(_ => manual.Events.TryDequeue(out var line) ? line : ""));
            case "wake":
                return $"{await manual.WakeHostAsync()}";
            default:
                throw new ArgumentException($"No command {verb}.");
        }
    }

    private static string Describe(DevicePlan plan) =>
        string.Join('\n', plan.Selected.Select(driver => $"selected {driver.Name}").Concat(plan.Omitted.Select(driver => $"omitted {driver.Name}: {driver.Reason}")));

    private static string Option(string[] words, string key) =>
        words.Select(word => word.Split('=', 2)).FirstOrDefault(parts => parts[0] == "--" + key)?[^1];

    private async Task BeginAsync(string[] words)
    {
        await StopAsync();
        device = new UsbDevice(CreateController(words[0], key => Option(words, key)), loggerFactory: new ConsoleLog());
        await device.ChangeAsync(change => Replace(change, words[1..]));
        giveUp = new();
        starting = device.StartAsync(giveUp.Token);
    }

    private async Task StopAsync()
    {
        if (device is not null)
        {
            await (giveUp?.CancelAsync() ?? Task.CompletedTask);
            await device.DisposeAsync();
            device = null;
        }
    }

    private void Replace(DeviceChange change, string[] words)
    {
        var id = Option(words, "id")?.Split(':').Select(part => (ushort?)ushort.Parse(part, NumberStyles.HexNumber, CultureInfo.InvariantCulture)).ToArray();
        change.Options = new() { Identity = new() { VendorId = id?[0], ProductId = id?[1], Product = Option(words, "product") } };
        change.RemoveAll();
        foreach (var spec in words.Where(word => word[0] != '-'))
        {
            change.Add(CreateDriver(spec));
        }
    }

    private InterfaceDriver CreateDriver(string spec)
    {
        var parts = spec.Split(':', 2);
        var settings = new DriverSettings(parts.Skip(1).SelectMany(list => list.Split(','))
            .Select(pair => pair.Split('=', 2)).Select(pair => KeyValuePair.Create(pair[0], pair[1])));
        return parts[0] switch
        {
            "acm" => new AcmDriver(settings),
            "cdcef" => new EthernetDriver(settings),
            "dfu" => new DfuDriver(settings),
            "hid" => new HidDriver(settings),
            "mass" => new MassStorageDriver(settings),
            "upftdi" => new FtdiDriver(settings),
            "zero" => new ZeroDriver(settings),
            "manual" => manual = new ManualDriver(),
            _ => throw new ArgumentException($"No plugin {parts[0]}."),
        };
    }
}
