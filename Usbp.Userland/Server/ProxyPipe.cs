namespace Usbp.Userland;

/// <summary>An endpoint for as long as it is enabled. Its ID is never used again, so a late transfer cannot stray into a later selection.</summary>
internal sealed class ProxyPipe(uint id, EndpointPipe real, UsbInterface.Selection selection)
{
    public uint Id { get; } = id;

    public EndpointPipe Real { get; } = real;

    public UsbInterface.Selection Selection { get; } = selection;

    /// <summary>The transfers that the client has not been told the end of, oldest first.</summary>
    public LinkedList<ProxyTransfer> Transfers { get; } = new();

    public uint HaltsApplied { get; set; }

    /// <summary>Whether the client has been told that the pipe is gone.</summary>
    public bool IsRetired { get; set; }

    /// <summary>A driver relies on hearing that a selection has ended before it sees the transfers that were cancelled for that reason.</summary>
    public bool HoldsCancellations => !IsRetired && (Selection.Token.IsCancellationRequested || Real.IsClosed);
}
