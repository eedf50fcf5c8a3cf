namespace Usbp;

/// <summary>The request codes of USB 2.0 table 9-4, and the two that SuperSpeed adds.</summary>
public enum StandardRequest : byte
{
    /// <summary>Reads the status of the device, an interface or an endpoint.</summary>
    GetStatus = 0,

    /// <summary>Clears a halt, or forbids remote wakeup.</summary>
    ClearFeature = 1,

    /// <summary>Halts an endpoint, or allows remote wakeup.</summary>
    SetFeature = 3,

    /// <summary>Gives the device its bus address.</summary>
    SetAddress = 5,

    /// <summary>Reads a descriptor.</summary>
    GetDescriptor = 6,

    /// <summary>Writes a descriptor.</summary>
    SetDescriptor = 7,

    /// <summary>Reads the current configuration value.</summary>
    GetConfiguration = 8,

    /// <summary>Selects a configuration, or none.</summary>
    SetConfiguration = 9,

    /// <summary>Reads an interface's alternate setting.</summary>
    GetInterface = 10,

    /// <summary>Selects an interface's alternate setting.</summary>
    SetInterface = 11,

    /// <summary>Reads the frame at which an isochronous pattern starts.</summary>
    SynchFrame = 12,

    /// <summary>Tells a SuperSpeed device the link's exit latencies.</summary>
    SetSel = 48,

    /// <summary>Tells a SuperSpeed device the delay of isochronous packets.</summary>
    SetIsochronousDelay = 49,
}
