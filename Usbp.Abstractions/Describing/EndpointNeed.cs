namespace Usbp;

/// <summary>What a driver asks of an endpoint, at no particular speed. Bulk endpoints have no size or interval.</summary>
internal readonly record struct EndpointNeed(
    TransferType Type, int BytesPerInterval = 0, TimeSpan Interval = default, IsochronousOptions Options = IsochronousOptions.None)
{
    public static EndpointNeed Periodic(TransferType type, int bytesPerInterval, TimeSpan interval, IsochronousOptions options = IsochronousOptions.None)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(bytesPerInterval, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(bytesPerInterval, 3072);
        ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(interval, TimeSpan.Zero);
        return ((int)options & ~0x3C) == 0 && ((int)options & 0x30) != 0x30
            ? new(type, bytesPerInterval, interval, options)
            : throw new ArgumentOutOfRangeException(nameof(options));
    }
}
