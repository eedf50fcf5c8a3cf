using System.Composition;
using System.Runtime.CompilerServices;
using Usbp.Serial;

namespace Usbp.Plugins.Acm;

/// <summary>A CDC-ACM serial port. Hosts find it by its class, so several can stand in one device, beside other drivers.</summary>
[ExportInterfaceDriver("acm", Description = "A CDC-ACM serial port; several can stand in one device")]
[DriverSetting(LineSource.PortSetting, LineSource.PortHelp)]
[DriverSetting(LineSource.LinkSetting, LineSource.LinkHelp)]
public sealed class AcmDriver : SerialDriver
{
    private const byte AbstractControlModel = 0x02;

    // Functional descriptors (CDC 1.2 table 13).
    private const byte Header = 0x00;
    private const byte CallManagement = 0x01;
    private const byte AbstractControlManagement = 0x02;
    private const byte Union = 0x06;

    private const byte NoCallManagement = 0x00;
    private const byte LineRequestsAndBreak = 0x06;

    private UsbInterface control = null!;
    private UsbInterface data = null!;
    private InEndpoint notifications = null!;
    private InEndpoint toHost = null!;
    private OutEndpoint fromHost = null!;
    private ControllerCapabilities controller = null!;
    private AcmDataFormat format = null!;
    private AcmNotifier notifier = null!;
    private AcmBreak breaks = null!;

    /// <summary>Makes a port on the back end that <paramref name="options"/> name, or on a new pty.</summary>
    /// <exception cref="SettingsException">The options name no back end.</exception>
    [OverloadResolutionPriority(1)]
    public AcmDriver(SerialDriverOptions? options = null)
        : base(options ?? new())
    {
    }

    /// <summary>Makes a port on <paramref name="line"/>, which stays the caller's to dispose.</summary>
    public AcmDriver(SerialLine line)
        : this(new SerialDriverOptions { Line = line ?? throw new ArgumentNullException(nameof(line)) })
    {
    }

    /// <summary>Makes a port from a user's settings.</summary>
    /// <exception cref="SettingsException">A setting is wrong.</exception>
    [ImportingConstructor]
    public AcmDriver(DriverSettings settings)
        : base(settings ?? throw new ArgumentNullException(nameof(settings)))
    {
    }

    /// <inheritdoc/>
    public override void Describe(DriverBuilder driver)
    {
        ArgumentNullException.ThrowIfNull(driver);

        // Protocol 0 says that the port takes no AT commands.
        control = driver.AddInterface(UsbClass.Communications, AbstractControlModel);
        data = driver.AddInterface(UsbClass.CdcData);
        control.AddDescriptor(DescriptorType.ClassInterface, Header, DescriptorField.Word(0x0110));
        control.AddDescriptor(DescriptorType.ClassInterface, CallManagement, NoCallManagement, data);
        control.AddDescriptor(DescriptorType.ClassInterface, AbstractControlManagement, LineRequestsAndBreak);
        control.AddDescriptor(DescriptorType.ClassInterface, Union, control, data);

        // With 16 bytes a notification is one short packet. With 8 it is two packets, which hosts put together.
        var notificationSize = driver.Controller.HasEndpoint(TransferType.Interrupt, UsbDirection.In, 16) ? 16 : 8;
        notifications = control.AddInterruptIn(notificationSize, TimeSpan.FromMilliseconds(16));
        (toHost, fromHost) = (data.AddBulkIn(), data.AddBulkOut());
        controller = driver.Controller;
        AllowHandover(driver, "acm/1");
    }

    /// <inheritdoc/>
    public override Task RunAsync(CancellationToken deconfigured)
    {
        if (!Context.IsResuming)
        {
            Prepare(Line, previous: null);
        }

        format.CanSendEmptyPackets = controller.SupportsZeroLengthPackets;
        var pump = new BytePump(format, fromHost, toHost, controller);
        return PumpAsync(data, pump, deconfigured, (control, token => notifier.RunAsync(notifications, control.Number, token)), (control, breaks.RunAsync));
    }

    private protected override void Prepare(SerialLine opened, HandoverState? previous) =>
        (format, notifier, breaks) = (new AcmDataFormat(opened, previous), new AcmNotifier(opened, previous), new AcmBreak(opened, Time, previous));

    private protected override void Save(HandoverState state)
    {
        format.Save(state);
        notifier.Save(state);
        breaks.Save(state);
    }

    private protected override void OnLineChanged() => notifier.Notify();

    private protected override void OnLineErrors(LineErrors errors) => notifier.Notify(errors);

    private protected override async ValueTask AnswerAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        var (line, setup) = (Line, request.Setup);
        if (setup is not { Kind: RequestKind.Class, Recipient: RequestRecipient.Interface })
        {
            return;
        }

        switch ((AcmRequest)setup.Request, setup.Direction)
        {
            case (AcmRequest.GetLineCoding, UsbDirection.In):
                Span<byte> reply = stackalloc byte[LineCoding.Size];
                LineCoding.Of(line.Settings).Write(reply);
                request.Reply(reply);
                break;
            case (AcmRequest.SetLineCoding, UsbDirection.Out) when LineCoding.Parse(request.Data.Span) is { } coding:
                await line.ConfigureAsync(coding.ApplyTo(line.Settings), cancellationToken).ConfigureAwait(false);
                request.Accept();
                break;
            case (AcmRequest.SetControlLineState, UsbDirection.Out):
                var (outputs, inputs) = (line.Outputs, line.Inputs);
                await line.SetOutputsAsync((ModemOutputs)setup.Value, cancellationToken).ConfigureAwait(false);
                if ((line.Outputs & ~outputs).HasFlag(ModemOutputs.Dtr) && line.Inputs == inputs)
                {
                    notifier.Repeat();
                }

                request.Accept();
                break;
            case (AcmRequest.SendBreak, UsbDirection.Out):
                await breaks.SendAsync(setup.Value, cancellationToken).ConfigureAwait(false);
                request.Accept();
                break;
        }
    }
}
