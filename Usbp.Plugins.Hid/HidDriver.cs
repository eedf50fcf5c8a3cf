using System.Composition;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Usbp.Plugins.Hid;

/// <summary>A human interface device: a boot keyboard, a boot mouse, or whatever a report descriptor says. Hosts need no driver for it.</summary>
[ExportInterfaceDriver("hid", Description = "A keyboard, a mouse or a custom human interface device")]
[DriverSetting("kind", "keyboard (default) or mouse")]
[DriverSetting("descriptor", "A file with the report descriptor of a custom device, binary or in hexadecimal")]
[DriverSetting("input", "A file or FIFO with text to type, or reports to send")]
[DriverSetting("format", "What input holds: text (default for a keyboard), binary (default for others) or hex, a report on each line")]
[DriverSetting("interval", "Milliseconds between the host's polls (1)")]
[DriverSetting("pace", "Milliseconds between the reports made from input (5)")]
[DriverSetting("delay", "Milliseconds that a keyboard or mouse gives a new host to get ready (1000)")]
[SuppressMessage("Design", "CA1001", Justification = "StopAsync disposes what StartAsync made.")]
public sealed class HidDriver : InterfaceDriver
{
    private readonly HidOptions options;
    private readonly HidKind? bootKind;
    private readonly HidInputFormat format;
    private readonly ReportTable reports;
    private readonly ReportSender sender;
    private readonly HidKeyboard? keyboard;
    private readonly HidMouse? mouse;
    private readonly Lock receiving = new();
    private readonly byte[] received;
    private HidLayout layout = null!;
    private InputFeed? feed;

    /// <summary>Makes a driver; with no options, a keyboard.</summary>
    /// <exception cref="SettingsException">The options do not agree, or one is out of range.</exception>
    [OverloadResolutionPriority(1)]
    public HidDriver(HidOptions? options = null)
    {
        this.options = options ??= new();
        bootKind = options.Descriptor is null ? options.Kind : null;
        Descriptor = options.Descriptor ?? HidReportDescriptor.Parse(options.Kind == HidKind.Mouse ? BootDescriptors.Mouse : BootDescriptors.Keyboard);
        format = options.InputFormat ?? (bootKind == HidKind.Keyboard ? HidInputFormat.Text : HidInputFormat.Binary);
        var problem = options switch
        {
            _ when format == HidInputFormat.Text && bootKind != HidKind.Keyboard => "Only the keyboard can type text; give 'format' as binary or hex.",
            { Input: not null } when Descriptor.Longest(HidReportType.Input) == 0 => "'input' has no use: the report descriptor declares no input report.",
            { Interval.Ticks: <= 0 } or { Delay.Ticks: < 0 } or { Pace.TotalMilliseconds: not (0 or >= 1) } =>
                "A HID device needs an interval above zero, a delay of zero or more, and a pace of zero or at least 1 ms.",
            _ => null,
        };
        if (problem is not null)
        {
            throw new SettingsException(problem);
        }

        received = new byte[Math.Max(Descriptor.Longest(HidReportType.Output), Descriptor.Longest(HidReportType.Feature))];
        reports = new(Descriptor);
        sender = new(reports, options, bootKind);
        keyboard = bootKind == HidKind.Keyboard ? new(sender, reports) : null;
        mouse = bootKind == HidKind.Mouse ? new(sender) : null;
    }

    /// <summary>Makes the driver from a user's settings. It reads the descriptor file, if there is one.</summary>
    /// <exception cref="SettingsException">A setting or the descriptor is wrong.</exception>
    [ImportingConstructor]
    public HidDriver(DriverSettings settings)
        : this(HidSettings.Read(settings ?? throw new ArgumentNullException(nameof(settings))))
    {
    }

    /// <summary>Raised for each output or feature report from the host, one at a time. Keep handlers short: the next report waits for them.</summary>
    public event EventHandler<HidReport>? ReportReceived;

    /// <summary>The device's report descriptor.</summary>
    public HidReportDescriptor Descriptor { get; }

    /// <summary>Types text and presses keys.</summary>
    /// <exception cref="InvalidOperationException">The device is not the keyboard.</exception>
    public HidKeyboard Keyboard => keyboard ?? throw new InvalidOperationException("This HID device is not a keyboard.");

    /// <summary>Moves and clicks.</summary>
    /// <exception cref="InvalidOperationException">The device is not the mouse.</exception>
    public HidMouse Mouse => mouse ?? throw new InvalidOperationException("This HID device is not a mouse.");

    /// <summary>
    /// Sends an input report, and ends when the host has taken it; while there is no host it waits for one. It is neither paced nor
    /// delayed, and allocates nothing.
    /// </summary>
    /// <param name="report">The whole report, with its ID first if it has one. Leave it unchanged until the task ends.</param>
    /// <param name="cancellationToken">Gives up waiting.</param>
    /// <exception cref="UsbpException">The descriptor declares no such report.</exception>
    /// <exception cref="OperationCanceledException">The host reset the device or went away before it took the report, or the driver stopped.</exception>
    /// <exception cref="TransferException">The controller reported an error. The report is not sent again.</exception>
    public ValueTask SendReportAsync(ReadOnlyMemory<byte> report, CancellationToken cancellationToken = default)
    {
        Descriptor.Check(HidReportType.Input, report.Span);
        return sender.SendAsync(report, cancellationToken);
    }

    /// <summary>Sets what the host gets when it asks for a feature report. At first that is zeros, and then what the host last set.</summary>
    /// <param name="report">The whole report, with its ID first if it has one.</param>
    /// <exception cref="UsbpException">The descriptor declares no such report.</exception>
    public void SetFeatureReport(ReadOnlySpan<byte> report)
    {
        Descriptor.Check(HidReportType.Feature, report);
        reports.Store(HidReportType.Feature, report);
    }

    /// <inheritdoc/>
    public override void Describe(DriverBuilder driver)
    {
        ArgumentNullException.ThrowIfNull(driver);
        layout = new(driver, Descriptor, bootKind, options.Interval);
    }

    /// <inheritdoc/>
    public override Task StartAsync(CancellationToken cancellationToken)
    {
        var source = options.Input is null ? null : InputSource.Open(options.Input);
        sender.Start(Context);
        feed = source is null ? null : new(source, format, Descriptor, sender, keyboard, Context);
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public override Task RunAsync(CancellationToken deconfigured)
    {
        reports.Clear(HidReportType.Output);
        Context.SetProperty("leds", null);
        sender.Begin(layout.ToHost, layout.SendsZeroLengthPackets, deconfigured);
        return layout.Interface.WhileSelectedAsync(ServeAsync, deconfigured);
    }

    /// <inheritdoc/>
    public override ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(request);
        var setup = request.Setup;
        if (setup is { Kind: RequestKind.Standard, Direction: UsbDirection.In, Request: (byte)StandardRequest.GetDescriptor })
        {
            layout.GetDescriptor(request);
        }
        else if (setup is { Kind: RequestKind.Class, Recipient: RequestRecipient.Interface })
        {
            Answer(request, high: (byte)(setup.Value >> 8), id: (byte)setup.Value);
        }

        return default;
    }

    /// <inheritdoc/>
    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        sender.Stop();
        if (Interlocked.Exchange(ref feed, null) is { } running)
        {
            await running.DisposeAsync().ConfigureAwait(false);
        }
    }

    private void Answer(ControlRequest request, byte high, byte id)
    {
        var type = (HidReportType)high;
        switch ((HidRequest)request.Setup.Request, request.Setup.Direction)
        {
            case (HidRequest.GetReport, UsbDirection.In) when Descriptor.GetLength(type, id) is { } length:
                Span<byte> report = stackalloc byte[length];
                reports.Read(type, id, report);
                request.Reply(type == HidReportType.Input ? report[..sender.WireLength(length)] : report);
                break;
            case (HidRequest.SetReport, UsbDirection.Out) when type != HidReportType.Input && TryReceive(type, id, request.Data.Span):
                request.Accept();
                break;
            case (HidRequest.GetIdle, UsbDirection.In) when IsInputOrAll(id):
                request.Reply([sender.Idle.GetRate(id)]);
                break;
            case (HidRequest.SetIdle, UsbDirection.Out) when IsInputOrAll(id):
                sender.Idle.SetRate(id, high);
                request.Accept();
                break;
            case (HidRequest.GetProtocol, UsbDirection.In) when bootKind is not null:
                request.Reply([sender.IsBootProtocol ? (byte)0 : (byte)1]);
                break;
            case (HidRequest.SetProtocol, UsbDirection.Out) when bootKind is not null && request.Setup.Value <= 1:
                sender.IsBootProtocol = request.Setup.Value == 0;
                request.Accept();
                break;
        }
    }

    private bool IsInputOrAll(byte id) => id == 0 || Descriptor.GetLength(HidReportType.Input, id) is not null;

    private async Task ServeAsync(CancellationToken selected)
    {
        try
        {
            await Task.WhenAll(sender.RepeatWhileIdleAsync(selected), ReceiveAsync(selected)).ConfigureAwait(false);
        }
        catch (TransferCanceledException)
        {
            // SET_INTERFACE closes the endpoints a moment before the selection ends.
        }
    }

    private async Task ReceiveAsync(CancellationToken selected)
    {
        if (layout.FromHost is not { } endpoint)
        {
            return;
        }

        // Hosts do not mark the end of a report that fills its last packet, so its declared length has to.
        var packet = endpoint.MaxPacketSize;
        var buffer = new byte[Descriptor.Longest(HidReportType.Output) + packet];
        var refused = Context.GetCounter("unknown-reports");
        for (var length = 0; ;)
        {
            int read;
            try
            {
                read = await endpoint.ReadAsync(buffer.AsMemory(length, packet), selected).ConfigureAwait(false);
            }
            catch (TransferException)
            {
                // The endpoint's own counters show the error; the report that it struck is lost.
                length = 0;
                await Task.Delay(ReportSender.RetryPause, selected).ConfigureAwait(false);
                continue;
            }

            length += read;
            var id = Descriptor.IdOf(buffer);
            if (length > 0 && (read < packet || length >= (Descriptor.GetLength(HidReportType.Output, id) ?? 0)))
            {
                refused.Add(TryReceive(HidReportType.Output, id, buffer.AsSpan(0, length)) ? 0 : 1);
                length = 0;
            }
        }
    }

    /// <summary>Takes a report at its declared length: programs on the host can send it padded, or with its end left off.</summary>
    private bool TryReceive(HidReportType type, byte id, ReadOnlySpan<byte> data)
    {
        if (data.IsEmpty || Descriptor.IdOf(data) != id || Descriptor.GetLength(type, id) is not { } length)
        {
            return false;
        }

        lock (receiving)
        {
            Array.Clear(received, 0, length);
            data[..Math.Min(data.Length, length)].CopyTo(received);
            reports.Store(type, received.AsSpan(0, length));
            if (keyboard is not null)
            {
                Context.SetProperty("leds", keyboard.Leds.ToString());
            }

            try
            {
                ReportReceived?.Invoke(this, new(type, id, received.AsMemory(0, length)));
            }
            catch (Exception failure)
            {
                Log.HandlerFailed(Context.Logger, failure);
            }
        }

        return true;
    }
}
