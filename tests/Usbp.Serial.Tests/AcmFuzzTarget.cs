namespace Usbp.Serial.Tests;

public static class AcmFuzzTarget
{
    public static void Run(byte[] input) => Task.Run(() => SerialFuzz.RunAsync("acm", input)).GetAwaiter().GetResult();

    /// <summary>An opening and an echo; breaks around a handover; faults in the middle of traffic.</summary>
    public static IEnumerable<byte[]> Seeds() => new[]
    {
        "00 022080250008 002203000000 032107000000 040000040000 05000F000000",
        "01 002301000000 0023FFFF0000 002201000000 0A0000000000 002300000000 080000000000",
        "05 0400FFFF0000 050001000000 0A0000000000 060100000000 070100000000 080100000000 090000000000 0B0040000000 05000F000000",
    }.Select(seed => Convert.FromHexString(seed.Replace(" ", "")));
}
