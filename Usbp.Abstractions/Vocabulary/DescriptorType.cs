namespace Usbp;

/// <summary>The values of <c>bDescriptorType</c>. Cast any other value to this type.</summary>
public enum DescriptorType : byte
{
    /// <summary>The device descriptor.</summary>
    Device = 0x01,

    /// <summary>A configuration descriptor.</summary>
    Configuration = 0x02,

    /// <summary>A string descriptor.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1720", Justification = "It is the specification's name.")]
    String = 0x03,

    /// <summary>An interface descriptor.</summary>
    Interface = 0x04,

    /// <summary>An endpoint descriptor.</summary>
    Endpoint = 0x05,

    /// <summary>What the device would be at its other speed.</summary>
    DeviceQualifier = 0x06,

    /// <summary>What the configuration would be at the other speed.</summary>
    OtherSpeedConfiguration = 0x07,

    /// <summary>Groups the interfaces of one function.</summary>
    InterfaceAssociation = 0x0B,

    /// <summary>The binary device object store, which holds device capabilities.</summary>
    Bos = 0x0F,

    /// <summary>One entry of the BOS.</summary>
    DeviceCapability = 0x10,

    /// <summary>The class descriptor of HID, DFU and smart card interfaces.</summary>
    ClassFunctional = 0x21,

    /// <summary>The class-specific interface descriptor of CDC, audio and video.</summary>
    ClassInterface = 0x24,

    /// <summary>The class-specific endpoint descriptor of audio and video.</summary>
    ClassEndpoint = 0x25,

    /// <summary>Follows each endpoint descriptor at SuperSpeed.</summary>
    SuperSpeedCompanion = 0x30,
}
