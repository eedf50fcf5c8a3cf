namespace Usbp;

/// <summary>How an endpoint moves data. The values are those of an endpoint descriptor (USB 2.0 table 9-13).</summary>
public enum TransferType
{
    /// <summary>Requests with a setup, data and status stage.</summary>
    Control = 0,

    /// <summary>A packet every interval, never retried.</summary>
    Isochronous = 1,

    /// <summary>Reliable, using whatever bandwidth is left.</summary>
    Bulk = 2,

    /// <summary>Reliable, polled every interval.</summary>
    Interrupt = 3,
}
