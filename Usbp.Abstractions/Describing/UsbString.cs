namespace Usbp;

/// <summary>A string descriptor. In a class descriptor it stands for its index, which the engine picks.</summary>
public sealed class UsbString
{
    internal UsbString(DriverDescription owner, string text) => (Owner, Text) = (owner, text);

    /// <summary>The text that the host reads.</summary>
    public string Text { get; }

    internal DriverDescription Owner { get; }
}
