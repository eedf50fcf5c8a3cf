namespace Usbp.Engine;

/// <summary>Gives each distinct text one string index. The empty text is index 0, which means "no string".</summary>
internal sealed class StringPool
{
    /// <summary>The indexes that are left after the manufacturer, the product and the serial number.</summary>
    public const int DriverCapacity = byte.MaxValue - 3;

    private const ushort UsEnglish = 0x0409;

    private readonly Dictionary<string, int> indexes = new(StringComparer.Ordinal);

    /// <summary>The string with index 1 comes first.</summary>
    public List<string> Texts { get; } = [];

    /// <summary>The most UTF-16 units in a string that the controller can deliver whole.</summary>
    public static int LongestOn(ControllerCapabilities controller) => Math.Min(UsbpLimits.StringUnits, (controller.MaxControlTransfer - 2) / 2);

    public int IndexOf(string? text)
    {
        if (string.IsNullOrEmpty(text))
        {
            return 0;
        }

        if (!indexes.TryGetValue(text, out var index))
        {
            indexes[text] = index = Reserve();
            Texts[index - 1] = text;
        }

        return index;
    }

    /// <summary>Takes an index whose text is set later.</summary>
    public int Reserve()
    {
        Texts.Add("");
        return Texts.Count;
    }

    /// <summary>The string descriptors by index, beginning with the list of languages.</summary>
    public byte[][] ToDescriptors() =>
    [
        new DescriptorWriter().Header(4, DescriptorType.String).Word(UsEnglish).ToArray(),
        .. Texts.Select(text => new DescriptorWriter().Header(2 + (2 * text.Length), DescriptorType.String).Utf16(text).ToArray()),
    ];
}
