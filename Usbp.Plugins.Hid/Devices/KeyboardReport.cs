namespace Usbp.Plugins.Hid;

/// <summary>The keyboard's input report: a bit for each modifier, a reserved byte, and up to six other keys.</summary>
internal static class KeyboardReport
{
    public const int Size = 8;

    private const int FirstKey = 2;

    /// <summary>Fills every place when more keys are down than fit (HID 1.11 appendix C).</summary>
    private const byte RollOver = 0x01;

    /// <summary>Writes the report of these keys, and returns the buffer.</summary>
    public static byte[] Write(byte[] buffer, ReadOnlySpan<HidKey> held, params ReadOnlySpan<HidKey> pressed)
    {
        Array.Clear(buffer);
        Add(buffer, held);
        Add(buffer, pressed);
        return buffer;
    }

    private static void Add(byte[] buffer, ReadOnlySpan<HidKey> keys)
    {
        var places = buffer.AsSpan(FirstKey);
        foreach (var key in keys)
        {
            if (key is >= HidKey.LeftControl and <= HidKey.RightGui)
            {
                buffer[0] |= (byte)(1 << (key - HidKey.LeftControl));
            }
            else if (key == HidKey.None || places.Contains((byte)key))
            {
                continue;
            }
            else if (places.IndexOf((byte)0) is >= 0 and var free)
            {
                places[free] = (byte)key;
            }
            else
            {
                places.Fill(RollOver);
            }
        }
    }
}
