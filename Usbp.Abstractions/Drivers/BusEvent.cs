namespace Usbp;

/// <summary>Something that happened to the whole device.</summary>
public enum BusEvent
{
    /// <summary>The host reset the bus, which is also how a connection begins. Linux does not forward later resets over USB/IP.</summary>
    Reset,

    /// <summary>The host is gone: the cable was pulled, or the device left the bus.</summary>
    Disconnected,

    /// <summary>The host suspended the bus. Transfers wait.</summary>
    Suspended,

    /// <summary>The bus is active again.</summary>
    Resumed,
}
