namespace Usbp.Serial.Tests;

public static class FtdiFuzzTarget
{
    public static void Run(byte[] input) => Task.Run(() => SerialFuzz.RunAsync("ftdi", input)).GetAwaiter().GetResult();

    /// <summary>An opening and an echo; flow control, a break and purges; the pins and the EEPROM; faults in the middle of traffic.</summary>
    public static IEnumerable<byte[]> Seeds() => new[]
    {
        "00 000000000000 000408000000 000338410000 000103030000 040000040000 05000F000000 030502000000",
        "01 000200000001 0400FFFF0000 000408400000 000001000000 000202010004 000002000000 000901000000 05000F000000",
        "00 000B0F040000 040000200000 05000F000000 030C01000000 000B00000000 009134120500 039002000500 009200000000",
        "05 0400FFFF0000 050001000000 0A0000000000 060000000000 070000000000 080000000000 090000000000 0B0040000000 05000F000000",
    }.Select(seed => Convert.FromHexString(seed.Replace(" ", "")));
}
