namespace Usbp;

/// <summary>One setting of an interface: a class, class descriptors and endpoints. The host selects one setting at a time.</summary>
/// <remarks>The n-th endpoint of one type and direction has the same address in every setting of an interface.</remarks>
public class AlternateSetting
{
    private readonly UsbInterface? parent;

    internal AlternateSetting(DriverDescription owner, UsbInterface? parent, ClassTriple triple, string? name)
    {
        this.parent = parent;
        Owner = owner;
        Class = triple;
        Name = name is null ? null : owner.AddString(name);
        Value = (byte)(parent?.Settings.Count ?? 0);
    }

    /// <summary>The interface that this is a setting of.</summary>
    public UsbInterface Interface => parent ?? (UsbInterface)this;

    /// <summary><c>bAlternateSetting</c>: 0 for the interface itself, then counting up in the order of adding.</summary>
    public byte Value { get; }

    /// <summary>Whether the device is configured with this setting selected.</summary>
    public bool IsSelected => Interface.Selected == this;

    internal DriverDescription Owner { get; }

    internal ClassTriple Class { get; }

    internal UsbString? Name { get; }

    internal List<ClassDescriptor> Descriptors { get; } = [];

    internal List<UsbEndpoint> Endpoints { get; } = [];

    /// <summary>Adds a class descriptor after the interface descriptor. Leave out its length and type bytes.</summary>
    public void AddDescriptor(DescriptorType type, params ReadOnlySpan<DescriptorField> fields) =>
        Descriptors.Add(ClassDescriptor.Create(Owner, type, fields));

    /// <summary>Adds a bulk endpoint to the host. The engine picks its packet size for each speed.</summary>
    public InEndpoint AddBulkIn() => new(this, new(TransferType.Bulk));

    /// <summary>Adds a bulk endpoint from the host. The engine picks its packet size for each speed.</summary>
    public OutEndpoint AddBulkOut() => new(this, new(TransferType.Bulk));

    /// <summary>Adds an interrupt endpoint to the host.</summary>
    /// <param name="bytesPerInterval">From 1 to 3072. It is cut to what each speed allows: 64 at full speed.</param>
    /// <param name="interval">How often the host polls. It is rounded down to what each speed can express.</param>
    public InEndpoint AddInterruptIn(int bytesPerInterval, TimeSpan interval) =>
        new(this, EndpointNeed.Periodic(TransferType.Interrupt, bytesPerInterval, interval));

    /// <summary>Adds an interrupt endpoint from the host.</summary>
    /// <inheritdoc cref="AddInterruptIn" path="/param"/>
    public OutEndpoint AddInterruptOut(int bytesPerInterval, TimeSpan interval) =>
        new(this, EndpointNeed.Periodic(TransferType.Interrupt, bytesPerInterval, interval));

    /// <summary>Adds an isochronous endpoint to the host. Each transfer on it is the data of one interval.</summary>
    /// <param name="bytesPerInterval">From 1 to 3072. It is cut to what each speed allows: 1023 at full speed.</param>
    /// <param name="interval">The service interval. It is rounded down to what each speed can express.</param>
    /// <param name="options">The synchronization and usage types.</param>
    public InEndpoint AddIsochronousIn(int bytesPerInterval, TimeSpan interval, IsochronousOptions options = IsochronousOptions.None) =>
        new(this, EndpointNeed.Periodic(TransferType.Isochronous, bytesPerInterval, interval, options));

    /// <summary>Adds an isochronous endpoint from the host. Each transfer on it is the data of one interval.</summary>
    /// <inheritdoc cref="AddIsochronousIn" path="/param"/>
    public OutEndpoint AddIsochronousOut(int bytesPerInterval, TimeSpan interval, IsochronousOptions options = IsochronousOptions.None) =>
        new(this, EndpointNeed.Periodic(TransferType.Isochronous, bytesPerInterval, interval, options));

    /// <summary>
    /// Runs <paramref name="body"/> once for each time that the host selects this setting, beginning now if it is selected, until
    /// <paramref name="cancellationToken"/> is cancelled. The body starts after <see cref="InterfaceDriver.OnAlternateSelected"/>,
    /// and its token is also cancelled when the selection ends.
    /// </summary>
    public async Task WhileSelectedAsync(Func<CancellationToken, Task> body, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(body);
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var selection = Interface.CurrentSelection;
            if (selection.Setting == this)
            {
                using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, selection.Token);
                try
                {
                    await selection.Ready.WaitAsync(either.Token).ConfigureAwait(false);
                    await body(either.Token).ConfigureAwait(false);
                }
                catch (OperationCanceledException) when (selection.Token.IsCancellationRequested)
                {
                    // The host chose another setting.
                }
            }

            await selection.Replaced.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
    }
}
