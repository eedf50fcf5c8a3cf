using System.Collections.Concurrent;

namespace Usbp.Serial.Tests;

/// <summary>What the tests do with any line.</summary>
internal static class Lines
{
    public const ModemOutputs BothOutputs = ModemOutputs.Dtr | ModemOutputs.Rts;
    public const ModemInputs Ready = ModemInputs.Cts | ModemInputs.Dsr | ModemInputs.Dcd;

    public static byte[] Noise(int length, int seed = 1)
    {
        var data = new byte[length];
        new Random(seed).NextBytes(data);
        return data;
    }

    public static Task SoonAsync(this Task task) => task.WaitAsync(Wait.Patience);

    public static Task<T> SoonAsync<T>(this Task<T> task) => task.WaitAsync(Wait.Patience);

    public static async Task<byte[]> ReceiveAsync(this Stream from, int length)
    {
        var data = new byte[length];
        await from.ReadExactlyAsync(data).AsTask().SoonAsync();
        return data;
    }

    public static async Task AssertCarriesAsync(Stream from, Stream to, byte[] data)
    {
        var writing = Task.Run(async () => await from.WriteAsync(data));
        AssertSame(data, await to.ReceiveAsync(data.Length));
        await writing.SoonAsync();
    }

    public static void AssertSame(byte[] expected, byte[] actual) =>
        Assert.True(expected.AsSpan().SequenceEqual(actual),
            $"The bytes differ from offset {expected.AsSpan().CommonPrefixLength(actual)} of {expected.Length}.");

    public static ConcurrentQueue<LineErrors> RecordErrors(this SerialLine line)
    {
        var errors = new ConcurrentQueue<LineErrors>();
        line.ErrorReceived += (_, received) => errors.Enqueue(received);
        return errors;
    }

    public static FileStream OpenTerminal(string path) => new(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);

    public static DriverSettings Settings(string port, string link = null, string folder = null) =>
        new(new Dictionary<string, string> { ["port"] = port, ["link"] = link }.Where(setting => setting.Value is not null), "acm", folder);

    public static SerialDriver Driver(string kind, SerialDriverOptions options) => kind == "ftdi" ? new FtdiDriver(options) : new AcmDriver(options);

    public static async Task<SerialClient> OpenAsync(string kind, UsbHost host) =>
        kind == "ftdi" ? await FtdiClient.OpenAsync(host).SoonAsync() : await AcmClient.OpenAsync(host).SoonAsync();

    /// <summary>Reads one transfer, with room for far more than one packet.</summary>
    public static async Task<byte[]> ReadTransferAsync(this UsbHost host, HostEndpoint endpoint, int room = 4096)
    {
        var buffer = new byte[room];
        return buffer[..await host.ReadAsync(endpoint, buffer).AsTask().SoonAsync()];
    }

    public static async Task AssertStallsAsync(Task request) =>
        Assert.Equal(TransferStatus.Stalled, (await Assert.ThrowsAsync<TransferException>(request.SoonAsync)).Status);
}
