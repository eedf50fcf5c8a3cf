namespace Usbp.Plugins.Upftdi;

/// <summary>What the chip divides its 3 MHz clock by, in eighths.</summary>
internal readonly record struct BaudDivisor(int Eighths)
{
    private const double EighthsPerSecond = 3_000_000 * 8;

    /// <summary>
    /// The rate that the host meant. No divisor gives 115200, so hosts send the one for 115385; a back end is better served by the
    /// usual rate that such a divisor stands for.
    /// </summary>
    public int BaudRate
    {
        get
        {
            var exact = EighthsPerSecond / Eighths;
            foreach (var usual in UsualRates)
            {
                if (Math.Abs((EighthsPerSecond / usual) - Eighths) < 1 && Math.Abs(exact - usual) < usual * 0.01)
                {
                    return usual;
                }
            }

            return (int)Math.Round(exact);
        }
    }

    private static ReadOnlySpan<byte> Fractions => [0, 4, 2, 1, 3, 5, 6, 7];

    private static ReadOnlySpan<int> UsualRates =>
        [1800, 7200, 14400, 28800, 56000, 57600, 74880, 76800, 115200, 128000, 230400, 256000, 460800, 576000, 921600, 1152000];

    /// <summary>Reads the divisor of a request, or returns null if it is less than one.</summary>
    public static BaudDivisor? Parse(ushort value, ushort index) => (value & 0x3FFF, Fractions[(value >> 14) | ((index & 1) << 2)]) switch
    {
        (0, 0) => new(8),
        (1, 0) => new(12),
        (0, _) => null,
        var (whole, fraction) => new((whole * 8) + fraction),
    };
}
