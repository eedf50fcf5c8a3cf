namespace Usbp.Plugins.Hid.Tests;

internal static class Samples
{
    /// <summary>Input 1: an absolute byte and a relative one. Input 2: 64 bytes in all. Input 3: 100. Output 4: 128. Feature 5: 3.</summary>
    public const string Panel = """
        06 00 ff  09 01  a1 01  15 00  26 ff 00  75 08
        85 01  95 01  09 02  81 02  09 03  81 06
        85 02  95 3f  09 04  81 02
        85 03  95 63  09 05  81 02
        85 04  95 7f  09 06  91 02
        85 05  95 02  09 07  b1 02
        c0
        """;

    /// <summary>A keyboard that neither waits nor paces.</summary>
    public static HidOptions Keyboard { get; } = new() { Delay = TimeSpan.Zero, Pace = TimeSpan.Zero };

    public static HidOptions Mouse { get; } = Keyboard with { Kind = HidKind.Mouse };

    public static HidOptions Custom { get; } = Keyboard with { Descriptor = HidReportDescriptor.ParseHex(Panel) };

    public static byte[] Report(byte id, int length) => [id, .. Enumerable.Range(1, length - 1).Select(value => (byte)value)];

    /// <summary>The next reports in hexadecimal, without their trailing zeros.</summary>
    public static async Task<string> ReadAsync(this HidClient client, int count)
    {
        var reports = new List<string>();
        while (reports.Count < count)
        {
            var report = await client.ReadReportAsync().WaitAsync(Wait.Patience);
            reports.Add(Convert.ToHexStringLower(report, 0, Math.Max(1, report.AsSpan().TrimEnd((byte)0).Length)));
        }

        return string.Join(' ', reports);
    }
}
