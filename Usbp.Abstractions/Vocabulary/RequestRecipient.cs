namespace Usbp;

/// <summary>What a control request is addressed to (USB 2.0 table 9-2).</summary>
public enum RequestRecipient
{
    /// <summary>The whole device.</summary>
    Device = 0,

    /// <summary>The interface whose number is the low byte of the index.</summary>
    Interface = 1,

    /// <summary>The endpoint whose address is the low byte of the index.</summary>
    Endpoint = 2,

    /// <summary>Something else, such as a hub's port.</summary>
    Other = 3,
}
