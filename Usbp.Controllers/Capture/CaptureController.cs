namespace Usbp.Controllers;

/// <summary>Wraps any controller, and writes its traffic as pcapng in the form of Linux's usbmon, which Wireshark and tshark decode.</summary>
/// <remarks>
/// The capture is the device's view: a transfer is one of the driver's reads or writes, recorded when it ends. If the output fails,
/// that is logged once and the device goes on.
/// </remarks>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "DisposeAsyncCore disposes the recorder.")]
public sealed class CaptureController : UsbController
{
    private readonly Func<Stream> open;
    private UsbmonRecorder? recorder;

    /// <summary>Captures to a file that only its owner can read, made when the controller starts. Only an earlier capture is overwritten.</summary>
    public CaptureController(UsbController inner, string path)
        : this(inner, () => PcapngWriter.CreateFile(path)) => ArgumentException.ThrowIfNullOrEmpty(path);

    /// <summary>Captures to <paramref name="output"/>, which is disposed with a controller that has started.</summary>
    public CaptureController(UsbController inner, Stream output)
        : this(inner, () => output) => ArgumentNullException.ThrowIfNull(output);

    private CaptureController(UsbController inner, Func<Stream> open) => (Inner, this.open) = (inner ?? throw new ArgumentNullException(nameof(inner)), open);

    /// <summary>The controller that does the work. It is disposed with this one.</summary>
    public UsbController Inner { get; }

    /// <inheritdoc/>
    public override ControllerCapabilities Capabilities => Inner.Capabilities;

    private UsbmonRecorder Recorder => recorder ?? throw new InvalidOperationException("The controller has not started.");

    /// <inheritdoc/>
    public override async Task StartAsync(ControllerListener device, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(device);
        var listener = new CapturedListener(device, () => Recorder);

        // The port comes first: if it is busy, most likely with a Usbp that is writing this very file, the file is left alone.
        await Inner.StartAsync(listener, cancellationToken).ConfigureAwait(false);
        recorder = new UsbmonRecorder(new PcapngWriter(open(), device.LoggerFactory.CreateLogger("Usbp.Capture")));
    }

    /// <inheritdoc/>
    public override Task ConnectAsync(DeviceDescriptors descriptors, CancellationToken cancellationToken)
    {
        Recorder.Present(descriptors);
        return Inner.ConnectAsync(descriptors, cancellationToken);
    }

    /// <inheritdoc/>
    public override Task DisconnectAsync(CancellationToken cancellationToken) => Inner.DisconnectAsync(cancellationToken);

    /// <inheritdoc/>
    public override bool TryReplaceDescriptors(DeviceDescriptors descriptors)
    {
        var replaced = Inner.TryReplaceDescriptors(descriptors);
        if (replaced)
        {
            Recorder.Present(descriptors);
        }

        return replaced;
    }

    /// <inheritdoc/>
    public override ControllerEndpoint OpenEndpoint(EndpointConfiguration configuration) => new CapturedEndpoint(Inner.OpenEndpoint(configuration), configuration, Recorder);

    /// <inheritdoc/>
    public override ValueTask<bool> WakeHostAsync(CancellationToken cancellationToken) => Inner.WakeHostAsync(cancellationToken);

    /// <inheritdoc/>
    protected override async ValueTask DisposeAsyncCore()
    {
        await Inner.DisposeAsync().ConfigureAwait(false);
        recorder?.Dispose();
        await base.DisposeAsyncCore().ConfigureAwait(false);
    }
}
