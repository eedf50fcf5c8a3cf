namespace Usbp.Soak;

/// <summary>A driver that can join the disk, and a use of it that checks its data.</summary>
internal sealed record Function(string Spec, Func<UsbHost, byte[], Task> Use)
{
    public static readonly Function Loopback = new("zero:mode=loopback", async (host, data) => Assert.Equal(data, await new ZeroClient(host).EchoAsync(data)));
    public static readonly Function Ecm = new("cdcef", PingAsync);
    public static readonly Function Ncm = new("cdcef:mode=ncm", PingAsync);
    public static readonly Function Acm = new("acm:port=loopback", async (host, data) => await EchoAsync(await AcmClient.OpenAsync(host), data));
    public static readonly Function Ftdi = new("upftdi:port=loopback", async (host, data) => await EchoAsync(await FtdiClient.OpenAsync(host), data));
    public static readonly Function Keyboard = new("hid", async (host, _) => Assert.NotEmpty(await new HidClient(host).GetReportDescriptorAsync()));

    /// <summary>Nothing reads the terminal. It is here for its handles and its thread.</summary>
    public static readonly Function Terminal = new("acm:port=pty", async (host, _) => await (await AcmClient.OpenAsync(host)).DisposeAsync());

    public static readonly Function Firmware = new("dfu", async (host, data) =>
    {
        var client = new DfuClient(host);
        await client.DownloadAsync(data);
        Assert.Equal(data, await client.UploadAsync());
    });

    public string Plugin => Spec.Split(':')[0];

    /// <summary>Whether it pushes the other drivers out.</summary>
    public bool TakesOver => this == Ftdi || this == Firmware;

    public Task UseAsync(UsbHost host, Random random)
    {
        // An odd length ends in a short packet.
        var data = new byte[random.Next(1400) | 1];
        random.NextBytes(data);
        return Use(host, data).WaitAsync(Wait.Patience);
    }

    private static async Task PingAsync(UsbHost host, byte[] data)
    {
        var client = await EthernetClient.OpenAsync(host);
        await client.PingAsync((await client.RequestLeaseAsync()).Server, data.Length);
    }

    private static async Task EchoAsync(SerialClient client, byte[] data)
    {
        await using (client)
        {
            var echo = new byte[data.Length];
            await Task.WhenAll(client.WriteAsync(data).AsTask(), client.ReadExactlyAsync(echo).AsTask());
            Assert.Equal(data, echo);
        }
    }
}
