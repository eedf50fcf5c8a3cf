namespace Usbp.Testing;

/// <summary>A device as a host reads it during enumeration.</summary>
public sealed class HostDevice
{
    internal HostDevice(UsbSpeed speed, byte[] device, byte[] configuration)
    {
        (Speed, DeviceDescriptor, ConfigurationDescriptor) = (speed, device, configuration);
        Interfaces = ParseInterfaces(configuration);
    }

    /// <summary>The speed of the connection.</summary>
    public UsbSpeed Speed { get; }

    /// <summary>The IDs, class, strings and power.</summary>
    public DeviceIdentity Identity { get; internal set; } = new();

    /// <summary>The device descriptor.</summary>
    public ReadOnlyMemory<byte> DeviceDescriptor { get; }

    /// <summary>The configuration descriptor, with all that follows it.</summary>
    public ReadOnlyMemory<byte> ConfigurationDescriptor { get; }

    /// <summary>Every setting of every interface, in the order of their descriptors.</summary>
    public IReadOnlyList<HostInterface> Interfaces { get; }

    /// <summary>The default setting of an interface of this class.</summary>
    /// <param name="usbClass">The class.</param>
    /// <param name="subclass">The subclass, or null for any.</param>
    /// <param name="instance">Which of several such interfaces, counting from 0.</param>
    /// <exception cref="InvalidOperationException">There is none.</exception>
    public HostInterface GetInterface(UsbClass usbClass, byte? subclass = null, int instance = 0) => Interfaces
        .Where(found => found.AlternateSetting == 0 && found.Class.Class == usbClass && (subclass ?? found.Class.Subclass) == found.Class.Subclass)
        .ElementAtOrDefault(instance)
        ?? throw new InvalidOperationException(
            $"The device has no {(instance == 0 ? "" : "further ")}interface of class {usbClass}; it has {string.Join(", ", Interfaces.Select(found => found.Class))}.");

    /// <summary>One setting of one interface.</summary>
    /// <exception cref="InvalidOperationException">There is none.</exception>
    public HostInterface GetSetting(int interfaceNumber, int alternateSetting) =>
        Interfaces.FirstOrDefault(found => found.Number == interfaceNumber && found.AlternateSetting == alternateSetting)
        ?? throw new InvalidOperationException($"The device has no setting {alternateSetting} of interface {interfaceNumber}.");

    /// <exception cref="InvalidDataException">A descriptor's length is wrong.</exception>
    internal static IEnumerable<ReadOnlyMemory<byte>> Split(ReadOnlyMemory<byte> descriptors)
    {
        for (var rest = descriptors; !rest.IsEmpty; rest = rest[rest.Span[0]..])
        {
            yield return rest.Span[0] >= 2 && rest.Span[0] <= rest.Length
                ? rest[..rest.Span[0]]
                : throw new InvalidDataException($"The descriptor at offset {descriptors.Length - rest.Length} claims {rest.Span[0]} bytes, with {rest.Length} left.");
        }
    }

    internal static List<HostInterface> ParseInterfaces(ReadOnlyMemory<byte> configuration)
    {
        List<HostInterface> settings = [];
        foreach (var descriptor in Split(configuration))
        {
            switch ((DescriptorType)descriptor.Span[1])
            {
                case DescriptorType.Interface when descriptor.Length >= 9:
                    settings.Add(new HostInterface(descriptor.Span));
                    break;
                case DescriptorType.Endpoint when descriptor.Length >= 7 && settings.Count > 0:
                    settings[^1].EndpointList.Add(new HostEndpoint(descriptor.Span));
                    break;
                case DescriptorType.Interface or DescriptorType.Endpoint:
                    throw new InvalidDataException("An interface or endpoint descriptor is too short or out of place.");
                case not DescriptorType.InterfaceAssociation when settings.Count > 0:
                    (settings[^1].EndpointList.LastOrDefault()?.Following ?? settings[^1].Following).Add(descriptor);
                    break;
            }
        }

        return settings;
    }
}
