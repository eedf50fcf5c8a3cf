namespace Usbp.Plugins.Hid;

/// <summary>The mouse's input report.</summary>
internal readonly record struct MouseReport(MouseButtons Buttons, sbyte X = 0, sbyte Y = 0, sbyte Wheel = 0)
{
    public const int Size = 4;
    public const int BootSize = 3;

    public byte[] WriteTo(byte[] buffer)
    {
        (buffer[0], buffer[1], buffer[2], buffer[3]) = ((byte)Buttons, (byte)X, (byte)Y, (byte)Wheel);
        return buffer;
    }
}
