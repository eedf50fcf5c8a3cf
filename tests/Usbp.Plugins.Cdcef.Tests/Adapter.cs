using System.Net;
using Usbp.Engine;
using Usbp.Testing;

namespace Usbp.Plugins.Cdcef.Tests;

/// <summary>A device with one adapter, and a host that has set it up.</summary>
internal sealed class Adapter(TestDevice test, EthernetClient client) : IAsyncDisposable
{
    public static readonly IPAddress Peer = IPAddress.Parse("192.168.7.2");

    public TestDevice Test => test;

    public UsbHost Host => test.Host;

    public EthernetClient Client { get; private set; } = client;

    public HostEndpoint In => Client.DataInterface.BulkIn;

    public HostEndpoint Out => Client.DataInterface.BulkOut;

    public DriverStatus Status => test.Device.GetStatus().Drivers.Single();

    public static EthernetDriver Driver(EthernetMode mode, IEthernetBackend backend = null) => new(new EthernetOptions { Mode = mode }, backend);

    public static async Task<Adapter> StartAsync(
        EthernetMode mode, IEthernetBackend backend = null, ControllerCapabilities table = null, UsbSpeed? speed = null)
    {
        var test = await TestDevice.StartAsync(new TestDeviceOptions { Capabilities = table, Speed = speed }, Driver(mode, backend));
        return new Adapter(test, await EthernetClient.OpenAsync(test.Host).WaitAsync(Wait.Patience));
    }

    public async Task ReopenAsync() => Client = await EthernetClient.OpenAsync(Host).WaitAsync(Wait.Patience);

    public async Task ReplaceAsync(InterfaceDriver driver)
    {
        await test.Device.ChangeAsync(change => change.Replace("cdcef", driver));
        Assert.True(Host.IsConnected);
    }

    /// <summary>A frame to the host's adapter or to <paramref name="destination"/>, whose bytes follow from its length and its mark.</summary>
    public byte[] Frame(int length, int mark = 0, string destination = null)
    {
        var frame = Enumerable.Range(0, length).Select(i => (byte)(1 + ((i + length + mark) % 251))).ToArray();
        (destination is null ? Client.MacAddress.GetAddressBytes() : Convert.FromHexString(destination)).CopyTo(frame, 0);
        Client.MacAddress.GetAddressBytes().CopyTo(frame, 6);
        return frame;
    }

    public async Task<byte[]> ReceiveAsync() => (await Client.ReceiveAsync().AsTask().WaitAsync(Wait.Patience)).ToArray();

    public async Task<byte[]> ReadTransferAsync(int room = 16384)
    {
        var buffer = new byte[room];
        return buffer[..await Host.ReadAsync(In, buffer).AsTask().WaitAsync(Wait.Patience)];
    }

    public SetupPacket Get(byte request, int length) =>
        SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, request, 0, Client.ControlInterface.Number, length);

    public SetupPacket Set(byte request, int value = 0) =>
        SetupPacket.Out(RequestKind.Class, RequestRecipient.Interface, request, value, Client.ControlInterface.Number);

    public async Task LeaseAndPingAsync(int size = 56)
    {
        await Client.RequestLeaseAsync().WaitAsync(Wait.Patience);
        await Client.PingAsync(Peer, size).WaitAsync(Wait.Patience);
    }

    public ValueTask DisposeAsync() => test.DisposeAsync();
}
