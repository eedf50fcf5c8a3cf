using BenchmarkDotNet.Attributes;
using Usbp.Plugins.Cdcef;
using Usbp.Testing;

namespace Usbp.Benchmarks;

/// <summary>One operation is one frame, between the in-process host's client and a back end that only counts.</summary>
public class EthernetBenchmarks
{
    private const int Frames = 64 << 10;
    private const int Burst = 256;

    private readonly CountingBackend backend = new();
    private TestDevice test = null!;
    private EthernetClient client = null!;
    private ReadOnlyMemory<byte>[] burst = [];

    [Params(EthernetMode.Ecm, EthernetMode.Ncm)]
    public EthernetMode Mode { get; set; }

    [Params(64, 1514)]
    public int Bytes { get; set; }

    [GlobalSetup]
    public async Task StartAsync()
    {
        test = await TestDevice.StartAsync(new EthernetDriver(new() { Mode = Mode }, backend));
        client = await EthernetClient.OpenAsync(test.Host);
        var frame = new byte[Bytes];
        client.MacAddress.GetAddressBytes().CopyTo(frame, 0);
        burst = [.. Enumerable.Repeat<ReadOnlyMemory<byte>>(frame, Burst)];
    }

    [GlobalCleanup]
    public async Task StopAsync() => await test.DisposeAsync();

    [Benchmark(OperationsPerInvoke = Frames)]
    public async Task ToDevice()
    {
        var arrived = backend.ExpectAsync(Frames);
        for (var sent = 0; sent < Frames; sent += burst.Length)
        {
            await client.SendAsync(burst);
        }

        await arrived;
    }

    [Benchmark(OperationsPerInvoke = Frames)]
    public async Task ToHost()
    {
        for (int sent = 0, received = 0; received < Frames;)
        {
            sent += backend.Send(burst[0].Span, Math.Min(burst.Length, Frames - sent));
            for (; received < sent; received++)
            {
                await client.ReceiveAsync();
            }
        }
    }

    private sealed class CountingBackend : IEthernetBackend
    {
        private EthernetLink link = null!;
        private TaskCompletionSource arrived = new();
        private int expected;

        public Task StartAsync(EthernetLink link, CancellationToken cancellationToken) => Task.FromResult(this.link = link);

        public Task ExpectAsync(int frames)
        {
            (expected, arrived) = (frames, new(TaskCreationOptions.RunContinuationsAsynchronously));
            return arrived.Task;
        }

        public bool Receive(ReadOnlySpan<byte> frame)
        {
            if (--expected == 0)
            {
                arrived.SetResult();
            }

            return true;
        }

        /// <returns>How many the queue had room for.</returns>
        public int Send(ReadOnlySpan<byte> frame, int most)
        {
            using var batch = link.BeginBatch();
            var sent = 0;
            while (sent < most && link.HasRoom && link.Send(frame))
            {
                sent++;
            }

            return sent;
        }
    }
}
