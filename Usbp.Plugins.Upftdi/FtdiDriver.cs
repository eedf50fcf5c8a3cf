using System.Composition;
using System.Runtime.CompilerServices;
using Usbp.Serial;

namespace Usbp.Plugins.Upftdi;

/// <summary>
/// A serial port that hosts take for an FTDI FT232R. They find it by FTDI's own ID, 0403:6001, so it does not share a device.
/// </summary>
[ExportInterfaceDriver("upftdi", Description = "A serial port that hosts take for an FTDI FT232R")]
[DriverSetting(LineSource.PortSetting, LineSource.PortHelp)]
[DriverSetting(LineSource.LinkSetting, LineSource.LinkHelp)]
public sealed class FtdiDriver : SerialDriver
{
    private const int ResetPort = 0;
    private const int PurgeFromHost = 1;
    private const int PurgeToHost = 2;

    private const int FlowRtsCts = 0x0100;
    private const int FlowDtrDsr = 0x0200;
    private const int FlowXonXoff = 0x0400;

    private UsbInterface port = null!;
    private ControllerCapabilities controller = null!;
    private InEndpoint toHost = null!;
    private OutEndpoint fromHost = null!;
    private FtdiDataFormat format = null!;

    // Null while it is as the device's identity dictates.
    private FtdiEeprom? writtenEeprom;

    /// <summary>Makes a port on the back end that <paramref name="options"/> name, or on a new pty.</summary>
    /// <exception cref="SettingsException">The options name no back end.</exception>
    [OverloadResolutionPriority(1)]
    public FtdiDriver(SerialDriverOptions? options = null)
        : base(options ?? new())
    {
    }

    /// <summary>Makes a port on <paramref name="line"/>, which stays the caller's to dispose.</summary>
    public FtdiDriver(SerialLine line)
        : this(new SerialDriverOptions { Line = line ?? throw new ArgumentNullException(nameof(line)) })
    {
    }

    /// <summary>Makes a port from a user's settings.</summary>
    /// <exception cref="SettingsException">A setting is wrong.</exception>
    [ImportingConstructor]
    public FtdiDriver(DriverSettings settings)
        : base(settings ?? throw new ArgumentNullException(nameof(settings)))
    {
    }

    private FtdiEeprom Eeprom => writtenEeprom ?? FtdiEeprom.Of(Context.Identity);

    /// <inheritdoc/>
    public override void Describe(DriverBuilder driver)
    {
        ArgumentNullException.ThrowIfNull(driver);

        // Hosts tell the chips apart by the release.
        driver.Identity = new DeviceIdentity { VendorId = 0x0403, ProductId = 0x6001, Release = 0x0600, Product = "FT232R USB UART" };
        driver.ControlEndpoint = ControlEndpointUse.Exclusive;
        port = driver.AddInterface(UsbClass.Vendor, 0xFF, 0xFF);
        (toHost, fromHost) = (port.AddBulkIn(), port.AddBulkOut());

        // libftdi does not read these from the descriptors.
        (toHost.PreferredNumber, fromHost.PreferredNumber) = (1, 2);
        controller = driver.Controller;
        AllowHandover(driver, "ftdi/1");
    }

    /// <inheritdoc/>
    public override async Task RunAsync(CancellationToken deconfigured)
    {
        if (!Context.IsResuming)
        {
            Prepare(Line, previous: null);
        }

        using var timer = format.CreateTimer(Time);
        await PumpAsync(port, new BytePump(format, fromHost, toHost, controller), deconfigured).ConfigureAwait(false);
    }

    private protected override void Prepare(SerialLine opened, HandoverState? previous)
    {
        format = new FtdiDataFormat(opened, previous);
        writtenEeprom = previous is not null && previous.TryGet<byte[]>("eeprom", out var image) ? new FtdiEeprom(image) : null;
    }

    private protected override void Save(HandoverState state)
    {
        format.Save(state);
        if (writtenEeprom is not null)
        {
            state.Set("eeprom", writtenEeprom.Image);
        }
    }

    private protected override void OnLineChanged() => format.OnLineChanged();

    private protected override void OnLineErrors(LineErrors errors) => format.OnLineErrors(errors);

    // The index is not checked for a port number: Linux sends 0, the libraries send 1, and some requests put data there.
    private protected override async ValueTask AnswerAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        switch (request.Setup)
        {
            case { Kind: RequestKind.Vendor, Direction: UsbDirection.In }:
                Report(request);
                break;
            case { Kind: RequestKind.Vendor, Length: 0 } when await TryObeyAsync(request.Setup, cancellationToken).ConfigureAwait(false):
                request.Accept();
                break;
        }
    }

    private static LineSettings WithFlowControl(LineSettings settings, SetupPacket setup) => setup.Index switch
    {
        var kinds when (kinds & FlowRtsCts) != 0 => settings with { FlowControl = LineFlowControl.RtsCts },
        var kinds when (kinds & FlowDtrDsr) != 0 => settings with { FlowControl = LineFlowControl.DtrDsr },
        var kinds when (kinds & FlowXonXoff) != 0 =>
            settings with { FlowControl = LineFlowControl.XonXoff, XonCharacter = (byte)setup.Value, XoffCharacter = (byte)(setup.Value >> 8) },
        _ => settings with { FlowControl = LineFlowControl.None },
    };

    private void Report(ControlRequest request)
    {
        switch ((FtdiRequest)request.Setup.Request)
        {
            case FtdiRequest.GetStatus:
                Span<byte> status = stackalloc byte[PacketStatus.Size];
                format.Status.Write(status);
                request.Reply(status);
                break;
            case FtdiRequest.GetLatency:
                request.Reply([format.Latency]);
                break;
            case FtdiRequest.ReadPins:
                request.Reply([format.Pins.Read()]);
                break;
            case FtdiRequest.ReadEeprom:
                request.Reply(Eeprom.Read(request.Setup.Index));
                break;
        }
    }

    private async ValueTask<bool> TryObeyAsync(SetupPacket setup, CancellationToken cancellationToken)
    {
        var (line, value) = (Line, setup.Value);
        switch ((FtdiRequest)setup.Request)
        {
            case FtdiRequest.Reset when value == ResetPort:
                await PurgeAsync(LineDirections.Both, cancellationToken).ConfigureAwait(false);
                await line.ConfigureAsync(line.Settings with { FlowControl = LineFlowControl.None }, cancellationToken).ConfigureAwait(false);
                await line.SetOutputsAsync(ModemOutputs.None, cancellationToken).ConfigureAwait(false);
                return true;
            case FtdiRequest.Reset when value is PurgeFromHost or PurgeToHost:
                await PurgeAsync(value == PurgeToHost ? LineDirections.Receive : LineDirections.Transmit, cancellationToken).ConfigureAwait(false);
                return true;
            case FtdiRequest.SetModemControl:
                var (levels, chosen) = ((ModemOutputs)(byte)value, (ModemOutputs)(value >> 8));
                await line.SetOutputsAsync((line.Outputs & ~chosen) | (levels & chosen), cancellationToken).ConfigureAwait(false);
                return true;
            case FtdiRequest.SetFlowControl:
                await line.ConfigureAsync(WithFlowControl(line.Settings, setup), cancellationToken).ConfigureAwait(false);
                return true;
            case FtdiRequest.SetBaudRate when BaudDivisor.Parse(value, setup.Index) is { } divisor:
                await line.ConfigureAsync(line.Settings with { BaudRate = divisor.BaudRate }, cancellationToken).ConfigureAwait(false);
                return true;
            case FtdiRequest.SetFormat when CharacterFormat.Parse(value) is { } character:
                await line.ConfigureAsync(character.ApplyTo(line.Settings), cancellationToken).ConfigureAwait(false);
                await line.SetBreakAsync(character.Break, cancellationToken).ConfigureAwait(false);
                return true;
            case FtdiRequest.SetLatency:
                format.Latency = (byte)value;
                return true;
            case FtdiRequest.SetBitMode:
                return await TrySetBitModeAsync(value).ConfigureAwait(false);
            case FtdiRequest.WriteEeprom:
                return (writtenEeprom = Eeprom).TryWrite(setup.Index, value);

            // An event character hurries bytes that are never held back here, no back end says which character was damaged,
            // and an FT232R's own EEPROM cannot be erased.
            case FtdiRequest.SetEventCharacter or FtdiRequest.SetErrorCharacter or FtdiRequest.EraseEeprom:
                return true;
            default:
                return false;
        }
    }

    private async Task PurgeAsync(LineDirections directions, CancellationToken cancellationToken)
    {
        await Line.PurgeAsync(directions, cancellationToken).ConfigureAwait(false);
        if (directions.HasFlag(LineDirections.Receive))
        {
            format.Purge();
            await RestartSendingAsync().ConfigureAwait(false);
        }
    }

    private async Task<bool> TrySetBitModeAsync(ushort setting)
    {
        var tookData = format.Pins.TakesData;
        var known = format.Pins.TrySet(setting);
        if (format.Pins.TakesData != tookData)
        {
            await Task.WhenAll(RestartReceivingAsync(), RestartSendingAsync()).ConfigureAwait(false);
        }

        return known;
    }
}
