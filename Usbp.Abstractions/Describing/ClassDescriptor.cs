namespace Usbp;

/// <summary>A descriptor that a driver supplies; the engine adds the length and type and resolves the handles.</summary>
internal sealed record ClassDescriptor(DescriptorType Type, DescriptorField[] Fields)
{
    public int Length { get; } = 2 + Fields.Sum(part => part.Length);

    public static ClassDescriptor Create(DriverDescription owner, DescriptorType type, ReadOnlySpan<DescriptorField> fields)
    {
        if (type is (>= 0 and <= DescriptorType.OtherSpeedConfiguration) or DescriptorType.InterfaceAssociation or DescriptorType.SuperSpeedCompanion)
        {
            throw new ArgumentException($"The engine writes descriptors of type {type} itself.", nameof(type));
        }

        var created = new ClassDescriptor(type, fields.ToArray());
        if (created.Length > byte.MaxValue)
        {
            throw new ArgumentException($"A descriptor holds at most 255 bytes, and this one has {created.Length}.", nameof(fields));
        }

        return created.Fields.All(part => OwnerOf(part) is not { } other || other == owner)
            ? created
            : throw new ArgumentException("A descriptor refers to a handle from another call of Describe.", nameof(fields));
    }

    private static DriverDescription? OwnerOf(DescriptorField part) => part.Content switch
    {
        UsbInterface handle => handle.Owner,
        UsbString handle => handle.Owner,
        UsbEndpoint handle => handle.Setting.Owner,
        _ => null,
    };
}
