using BenchmarkDotNet.Attributes;
using Usbp.Plugins.Acm;
using Usbp.Plugins.Upftdi;
using Usbp.Serial;
using Usbp.Testing;

namespace Usbp.Benchmarks;

/// <summary>One operation is 16 KiB that the host's client writes, the loopback line turns round, and the client reads back.</summary>
public class SerialBenchmarks
{
    private const int Blocks = 2048;

    private readonly byte[] sent = new byte[16 << 10];
    private readonly byte[] received = new byte[16 << 10];
    private TestDevice test = null!;
    private SerialClient client = null!;

    [Params("acm", "upftdi")]
    public string Driver { get; set; } = "";

    [GlobalSetup]
    public async Task StartAsync()
    {
        var line = MemoryLine.CreateLoopback();
        test = await TestDevice.StartAsync(Driver == "acm" ? new AcmDriver(line) : new FtdiDriver(line));
        client = Driver == "acm" ? await AcmClient.OpenAsync(test.Host) : await FtdiClient.OpenAsync(test.Host);
    }

    [GlobalCleanup]
    public async Task StopAsync()
    {
        await client.DisposeAsync();
        await test.DisposeAsync();
    }

    [Benchmark(OperationsPerInvoke = Blocks)]
    public Task Echo() => Task.WhenAll(WriteAsync(), ReadAsync());

    private async Task WriteAsync()
    {
        for (var i = 0; i < Blocks; i++)
        {
            await client.WriteAsync(sent);
        }
    }

    private async Task ReadAsync()
    {
        for (var left = (long)Blocks * sent.Length; left > 0;)
        {
            left -= await client.ReadAsync(received);
        }
    }
}
