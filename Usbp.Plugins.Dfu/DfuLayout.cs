namespace Usbp.Plugins.Dfu;

/// <summary>The interfaces of one mode on one controller.</summary>
internal sealed class DfuLayout
{
    private const byte Subclass = 1;
    private const byte RuntimeProtocol = 1;
    private const byte DfuProtocol = 2;

    private static readonly Guid WindowsInterface = new("c41d7a52-0be6-4f93-8a2d-97e35b60f1c8");

    private readonly List<AlternateSetting> targetSettings = [];

    public DfuLayout(DriverBuilder driver, DfuMode mode, DfuOptions options, IReadOnlyList<IFirmwareTarget> targets)
    {
        var controller = driver.Controller;
        Mode = mode;
        Descriptor = new(targets.Any(target => target.CanUpload), options.WillDetach, Math.Min(options.BlockSize, controller.MaxControlTransfer));
        HasDescriptor = controller.CanCarry(DescriptorType.ClassFunctional, UsbClass.ApplicationSpecific, FunctionalDescriptor.Size);
        driver.UseWinUsb(WindowsInterface);
        if (mode == DfuMode.Runtime)
        {
            Close(driver.AddInterface(UsbClass.ApplicationSpecific, Subclass, RuntimeProtocol, "Firmware update"));
            return;
        }

        // Without alternate settings each target is an interface of its own, which dfu-util still finds by name.
        driver.ControlEndpoint = ControlEndpointUse.Exclusive;
        foreach (var target in targets)
        {
            targetSettings.Add(controller.SupportsAlternateSettings && targetSettings.Count > 0
                ? targetSettings[0].Interface.AddAlternate(target.Name)
                : driver.AddInterface(UsbClass.ApplicationSpecific, Subclass, DfuProtocol, target.Name));
        }

        foreach (var settings in targetSettings.GroupBy(setting => setting.Interface))
        {
            Close(settings.Last());
        }
    }

    public DfuMode Mode { get; }

    public FunctionalDescriptor Descriptor { get; }

    /// <summary>Whether the configuration holds <see cref="Descriptor"/>. FunctionFS refuses it before Linux 6.12.</summary>
    public bool HasDescriptor { get; }

    /// <summary>The index of the target that requests to this interface mean, or -1 in run-time mode.</summary>
    public int TargetOf(UsbInterface usbInterface) => targetSettings.IndexOf(usbInterface.Selected ?? usbInterface);

    private void Close(AlternateSetting last)
    {
        if (HasDescriptor)
        {
            last.AddDescriptor(DescriptorType.ClassFunctional, DescriptorField.Bytes(Descriptor.ToArray().AsSpan(2)));
        }
    }
}
