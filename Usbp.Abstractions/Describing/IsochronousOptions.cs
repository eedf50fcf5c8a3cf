namespace Usbp;

/// <summary>One synchronization type and one usage type of an isochronous endpoint, as in bits 2 to 5 of <c>bmAttributes</c>.</summary>
[Flags]
public enum IsochronousOptions
{
    /// <summary>Data, with no synchronization.</summary>
    None = 0,

    /// <summary>The device runs on its own clock.</summary>
    Asynchronous = 0x04,

    /// <summary>The device follows the rate of the data.</summary>
    Adaptive = 0x08,

    /// <summary>The device follows the bus's frames.</summary>
    Synchronous = Asynchronous | Adaptive,

    /// <summary>The endpoint carries feedback and no data.</summary>
    Feedback = 0x10,

    /// <summary>The endpoint's data also serves as feedback.</summary>
    ImplicitFeedback = 0x20,
}
