namespace Usbp.Testing;

/// <summary>One setting of an interface, as a host reads it from the descriptors.</summary>
public sealed class HostInterface
{
    internal HostInterface(ReadOnlySpan<byte> descriptor)
    {
        (Number, AlternateSetting, DeclaredEndpoints, NameIndex) = (descriptor[2], descriptor[3], descriptor[4], descriptor[8]);
        Class = new ClassTriple((UsbClass)descriptor[5], descriptor[6], descriptor[7]);
    }

    /// <summary>The interface's number.</summary>
    public byte Number { get; }

    /// <summary>The setting's number.</summary>
    public byte AlternateSetting { get; }

    /// <summary>The setting's class.</summary>
    public ClassTriple Class { get; }

    /// <summary>The setting's name, if it has one.</summary>
    public string? Name { get; internal set; }

    /// <summary>The class descriptors between the interface descriptor and the first endpoint, each whole.</summary>
    public IReadOnlyList<ReadOnlyMemory<byte>> Descriptors => Following;

    /// <summary>The setting's endpoints.</summary>
    public IReadOnlyList<HostEndpoint> Endpoints => EndpointList;

    /// <summary>The first bulk IN endpoint.</summary>
    /// <exception cref="InvalidOperationException">There is none.</exception>
    public HostEndpoint BulkIn => GetEndpoint(TransferType.Bulk, UsbDirection.In);

    /// <summary>The first bulk OUT endpoint.</summary>
    /// <exception cref="InvalidOperationException">There is none.</exception>
    public HostEndpoint BulkOut => GetEndpoint(TransferType.Bulk, UsbDirection.Out);

    internal int DeclaredEndpoints { get; }

    internal byte NameIndex { get; }

    internal List<ReadOnlyMemory<byte>> Following { get; } = [];

    internal List<HostEndpoint> EndpointList { get; } = [];

    /// <summary>The first endpoint of this type and direction.</summary>
    /// <exception cref="InvalidOperationException">There is none.</exception>
    public HostEndpoint GetEndpoint(TransferType type, UsbDirection direction)
    {
        foreach (var endpoint in EndpointList)
        {
            if (endpoint.Type == type && endpoint.Address.Direction == direction)
            {
                return endpoint;
            }
        }

        throw new InvalidOperationException($"Setting {AlternateSetting} of interface {Number} has no {type} {direction} endpoint.");
    }
}
