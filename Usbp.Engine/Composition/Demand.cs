namespace Usbp.Engine;

/// <summary>One endpoint address that a driver needs. The endpoints of an interface's settings take turns on it.</summary>
/// <param name="Owner">The driver's name.</param>
/// <param name="Type">The transfer type.</param>
/// <param name="Direction">The direction.</param>
/// <param name="Bytes">The most that its slot must hold, over all settings and speeds.</param>
/// <param name="PreferredNumber">The number that the first of its endpoints with a preference asks for.</param>
internal sealed record Demand(string Owner, TransferType Type, UsbDirection Direction, int Bytes, int? PreferredNumber)
{
    /// <summary>Such as <c>bulk IN</c>.</summary>
    public string Kind => (Type, Direction) switch
    {
        (TransferType.Bulk, UsbDirection.In) => "bulk IN",
        (TransferType.Bulk, _) => "bulk OUT",
        (TransferType.Interrupt, UsbDirection.In) => "interrupt IN",
        (TransferType.Interrupt, _) => "interrupt OUT",
        (_, UsbDirection.In) => "isochronous IN",
        _ => "isochronous OUT",
    };

    public bool IsSameKind(Demand other) => Type == other.Type && Direction == other.Direction;
}
