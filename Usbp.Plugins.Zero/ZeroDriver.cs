using System.Composition;
using System.Runtime.CompilerServices;

namespace Usbp.Plugins.Zero;

/// <summary>A vendor-class source, sink and loopback: the device that Linux's usbtest driver expects, and a target for measuring speed.</summary>
[ExportInterfaceDriver("zero", Description = "A source, sink and loopback for testing hosts and controllers")]
[DriverSetting("mode", "sourcesink (default) or loopback")]
[DriverSetting("pattern", "zeros or 0 (default); mod63 or 1, which the sink also checks")]
[DriverSetting("periodic", "Whether setting 1 offers interrupt and isochronous endpoints, where the controller has them (true)")]
public sealed class ZeroDriver : InterfaceDriver
{
    private const byte StoreRequest = 0x5B;
    private const byte FetchRequest = 0x5C;

    private static readonly Guid WindowsInterface = new("6f0c2b7e-93a4-4d58-b1c6-5a7e20d4f381");

    private readonly ZeroOptions options;
    private (AlternateSetting Setting, UsbEndpoint[] Endpoints)[] settings = [];
    private byte[] stored = [];
    private int storedLength;

    /// <summary>Makes a driver; with no options, a source of zeros and a sink.</summary>
    [OverloadResolutionPriority(1)]
    public ZeroDriver(ZeroOptions? options = null) => this.options = options ?? new();

    /// <summary>Makes the driver from a user's settings.</summary>
    /// <exception cref="SettingsException">A setting is wrong.</exception>
    [ImportingConstructor]
    public ZeroDriver(DriverSettings settings)
        : this(Read(settings ?? throw new ArgumentNullException(nameof(settings))))
    {
    }

    /// <inheritdoc/>
    public override void Describe(DriverBuilder driver)
    {
        ArgumentNullException.ThrowIfNull(driver);
        driver.ClaimDeviceRequests(RequestKind.Vendor, StoreRequest, FetchRequest);
        driver.UseWinUsb(WindowsInterface);
        var plain = driver.AddInterface(UsbClass.Vendor, name: options.Mode == ZeroMode.Loopback ? "Loopback" : "Source and sink");
        settings = [(plain, [plain.AddBulkIn(), plain.AddBulkOut()])];

        // A default setting must claim no isochronous bandwidth (USB 2.0 section 5.6.3).
        if (options is { Mode: ZeroMode.SourceSink, Periodic: true } && driver.Controller.SupportsAlternateSettings
            && PeriodicEndpoint.ThatFit(driver.Controller) is { Count: > 0 } periodic)
        {
            var full = plain.AddAlternate("Source and sink, with periodic endpoints");
            settings = [settings[0], (full, [full.AddBulkIn(), full.AddBulkOut(), .. periodic.Select(endpoint => endpoint.AddTo(full))])];
        }
    }

    /// <inheritdoc/>
    public override Task RunAsync(CancellationToken deconfigured)
    {
        storedLength = 0;
        return Task.WhenAll(settings.Select(each => each.Setting.WhileSelectedAsync(selected => ServeAsync(each.Endpoints, selected), deconfigured)));
    }

    /// <inheritdoc/>
    public override ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(request);
        switch (request.Setup)
        {
            case { Kind: RequestKind.Vendor, Request: StoreRequest, Direction: UsbDirection.Out }:
                storedLength = request.Data.Length;
                stored = stored.Length < storedLength ? new byte[storedLength] : stored;
                request.Data.CopyTo(stored);
                request.Accept();
                break;

            // With a length of 0 the direction bit means nothing (USB 2.0 section 9.3.1).
            case { Kind: RequestKind.Vendor, Request: FetchRequest, Length: 0 }:
                request.Accept();
                break;
            case { Kind: RequestKind.Vendor, Request: FetchRequest, Direction: UsbDirection.In }:
                request.Reply(stored.AsSpan(0, storedLength));
                break;
        }

        return default;
    }

    private static ZeroOptions Read(DriverSettings settings) => new()
    {
        Mode = settings.GetChoice<ZeroMode>("mode") ?? default,
        Pattern = settings.GetString("pattern")?.Trim() switch
        {
            "0" => ZeroPattern.Zeros,
            "1" => ZeroPattern.Mod63,
            _ => settings.GetChoice<ZeroPattern>("pattern") ?? default,
        },
        Periodic = settings.GetBoolean("periodic") ?? true,
    };

    private async Task ServeAsync(UsbEndpoint[] endpoints, CancellationToken selected)
    {
        try
        {
            await (options.Mode == ZeroMode.Loopback
                ? Loopback.RunAsync((OutEndpoint)endpoints[1], (InEndpoint)endpoints[0], selected)
                : new SourceSink(options.Pattern, Context).RunAsync(endpoints, selected)).ConfigureAwait(false);
        }
        catch (TransferCanceledException)
        {
            // The endpoints close a moment before the selection ends.
        }
    }
}
