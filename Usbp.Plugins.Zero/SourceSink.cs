using Microsoft.Extensions.Logging;

namespace Usbp.Plugins.Zero;

/// <summary>Keeps a setting's IN endpoints full and its OUT endpoints empty. All transfers are alike, so their order does not matter.</summary>
internal sealed partial class SourceSink(ZeroPattern pattern, DriverContext context)
{
    private const int BulkBytes = 64 << 10;
    private const int InterruptPackets = 16;
    private const int Queued = 4;
    private const int PatternModulus = 63;

    /// <summary>Keeps an endpoint that fails every transfer from spinning.</summary>
    public static readonly TimeSpan PauseAfterError = TimeSpan.FromMilliseconds(10);

    private readonly DriverCounter mismatches = context.GetCounter("mismatches");
    private bool warned;

    public Task RunAsync(IEnumerable<UsbEndpoint> endpoints, CancellationToken selected) =>
        Task.WhenAll(endpoints.SelectMany(endpoint => Start(endpoint, selected)));

    private IEnumerable<Task> Start(UsbEndpoint endpoint, CancellationToken selected)
    {
        var data = new byte[endpoint.Type switch
        {
            TransferType.Bulk => BulkBytes,
            TransferType.Interrupt => InterruptPackets * endpoint.MaxPacketSize,
            _ => endpoint.MaxPacketSize,
        }];
        var packet = endpoint.MaxPacketSize;
        for (var i = 0; pattern == ZeroPattern.Mod63 && i < data.Length; i++)
        {
            data[i] = (byte)(i % packet % PatternModulus);
        }

        for (var i = 0; i < Queued; i++)
        {
            yield return endpoint switch
            {
                InEndpoint source => SourceAsync(source, data, selected),

                // usbtest sends zeros to an isochronous endpoint whatever its pattern. Reads that nobody looks at can share a buffer.
                _ when pattern == ZeroPattern.Zeros || endpoint.Type == TransferType.Isochronous => SinkAsync((OutEndpoint)endpoint, data, null, selected),
                _ => SinkAsync((OutEndpoint)endpoint, new byte[data.Length], data, selected),
            };
        }
    }

    private static async Task SourceAsync(InEndpoint endpoint, byte[] data, CancellationToken selected)
    {
        while (true)
        {
            try
            {
                await endpoint.WriteAsync(data, selected).ConfigureAwait(false);
            }
            catch (TransferException)
            {
                await Task.Delay(PauseAfterError, selected).ConfigureAwait(false);
            }
        }
    }

    private async Task SinkAsync(OutEndpoint endpoint, byte[] buffer, byte[]? expected, CancellationToken selected)
    {
        while (true)
        {
            try
            {
                var length = await endpoint.ReadAsync(buffer, selected).ConfigureAwait(false);
                Check(endpoint, buffer.AsSpan(0, length), expected);
            }
            catch (TransferCanceledException cancelled)
            {
                Check(endpoint, buffer.AsSpan(0, cancelled.BytesTransferred), expected);
                throw;
            }
            catch (TransferException)
            {
                await Task.Delay(PauseAfterError, selected).ConfigureAwait(false);
            }
        }
    }

    private void Check(OutEndpoint endpoint, ReadOnlySpan<byte> received, byte[]? expected)
    {
        if (expected is not null && received.CommonPrefixLength(expected) is var offset && offset < received.Length)
        {
            mismatches.Add();
            if (!Interlocked.Exchange(ref warned, true))
            {
                LogMismatch(context.Logger, endpoint.Address, received[offset], expected[offset]);
            }
        }
    }

    [LoggerMessage(1, LogLevel.Warning, "Endpoint {Endpoint} received {Received} where the pattern has {Expected}. Further mismatches are only counted.")]
    private static partial void LogMismatch(ILogger logger, EndpointAddress endpoint, byte received, byte expected);
}
