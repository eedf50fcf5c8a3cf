namespace Usbp.Controllers;

/// <summary>One interval of a host's isochronous transfer, and where its data is in the transfer's buffer.</summary>
internal readonly record struct IsochronousPacket(int Offset, int Length, int Actual = 0, TransferStatus Status = TransferStatus.Completed);
