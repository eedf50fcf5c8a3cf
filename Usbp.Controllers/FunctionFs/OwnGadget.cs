using System.Buffers.Binary;
using System.Globalization;
using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

/// <summary>A gadget that Usbp makes. The kernel builds the device and configuration descriptors from its attributes.</summary>
internal sealed class OwnGadget(string gadgets, Udc udc, ILogger logger) : ConfigFsGadget(gadgets, InstanceName(udc), udc, logger)
{
    private const string Configuration = "configs/usbp.1";
    private const string Strings = "strings/0x409";

    /// <summary>Where the fields of a device descriptor are (USB 2.0 table 9-8).</summary>
    private static readonly (string Attribute, int Offset, int Size)[] DeviceFields =
        [("bDeviceClass", 4, 1), ("bDeviceSubClass", 5, 1), ("bDeviceProtocol", 6, 1), ("idVendor", 8, 2), ("idProduct", 10, 2), ("bcdDevice", 12, 2)];

    private static readonly (string Attribute, int Offset)[] DeviceStrings = [("manufacturer", 14), ("product", 15), ("serialnumber", 16)];

    public override bool IsOurs => true;

    /// <summary>Removes a gadget of Usbp's name, unless it holds something that Usbp would not have put there.</summary>
    public static void RemoveIfEmpty(string gadget)
    {
        var configuration = Path.Combine(gadget, Configuration);
        if (ConfigFs.Children(Path.Combine(gadget, "functions")).Length == 0 && Configurations(gadget).All(other => other == configuration))
        {
            ConfigFs.Remove(configuration);
            ConfigFs.Remove(Path.Combine(gadget, Strings));
            ConfigFs.Remove(gadget);
        }
    }

    public override void Connect(DeviceDescriptors descriptors)
    {
        const int Attributes = 7;
        const int Power = 8;
        var device = descriptors.GetDevice(UsbSpeed.Full).Span;
        foreach (var (attribute, offset, size) in DeviceFields)
        {
            Set(attribute, size == 1 ? device[offset] : BinaryPrimitives.ReadUInt16LittleEndian(device[offset..]));
        }

        // A string cannot be unset, except by removing them all.
        ConfigFs.Remove(Path.Combine(Folder, Strings));
        ConfigFs.Make(Path.Combine(Folder, Strings));
        foreach (var (attribute, offset) in DeviceStrings)
        {
            if (device[offset] != 0)
            {
                KernelFile.WriteAttribute(Path.Combine(Folder, Strings, attribute), FunctionFsMessages.Fit(descriptors.Strings[device[offset] - 1]));
            }
        }

        var fastest = descriptors.Speeds[^1];
        var configuration = descriptors.GetConfiguration(fastest).Span;
        Set($"{Configuration}/bmAttributes", configuration[Attributes]);
        Set($"{Configuration}/MaxPower", configuration[Power] * (fastest == UsbSpeed.Super ? 8 : 2));

        // Old kernels lack this attribute.
        KernelFile.TryWriteAttribute(Path.Combine(Folder, "max_speed"), Udc.FormatSpeed(fastest));
        Link();
        Bind();
    }

    public override void Disconnect()
    {
        Unbind();
        Unlink(Folder);
    }

    protected override void Check() => Udc.EnsureFree();

    protected override void Create()
    {
        if (Directory.Exists(Folder))
        {
            throw new ResourceBusyException($"There is already a gadget called {Name}, and it holds things that Usbp did not make. Remove it, or join it.");
        }

        ConfigFs.Make(Folder);
        ConfigFs.Make(Path.Combine(Folder, Configuration));
    }

    protected override void Destroy() => RemoveIfEmpty(Folder);

    private void Set(string attribute, int value) => KernelFile.WriteAttribute(Path.Combine(Folder, attribute), value.ToString(CultureInfo.InvariantCulture));
}
