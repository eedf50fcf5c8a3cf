namespace Usbp;

/// <summary>How a transfer ended.</summary>
public enum TransferStatus
{
    /// <summary>It succeeded.</summary>
    Completed,

    /// <summary>It was cancelled, or its endpoint was disabled.</summary>
    Canceled,

    /// <summary>A packet was larger than the room left in the buffer.</summary>
    Overflow,

    /// <summary>The endpoint is halted or the request was refused. Only a host sees this.</summary>
    Stalled,

    /// <summary>The other side is gone.</summary>
    Disconnected,

    /// <summary>The bus or the controller failed, or nothing answered.</summary>
    Failed,
}
