namespace Usbp.Serial;

/// <summary>The directions of a line, as seen from one end.</summary>
[Flags]
public enum LineDirections
{
    /// <summary>Neither.</summary>
    None = 0,

    /// <summary>What has arrived and has not been read.</summary>
    Receive = 1,

    /// <summary>What has been written and has not been sent.</summary>
    Transmit = 2,

    /// <summary>Both.</summary>
    Both = Receive | Transmit,
}
