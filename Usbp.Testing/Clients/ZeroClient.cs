namespace Usbp.Testing;

/// <summary>The host's side of a vendor-class source, sink or loopback, such as the <c>zero</c> driver.</summary>
public sealed class ZeroClient
{
    private const byte StoreRequest = 0x5B;
    private const byte FetchRequest = 0x5C;

    private readonly UsbHost host;

    /// <summary>Finds the interface on a device that the host has enumerated.</summary>
    /// <param name="host">The host.</param>
    /// <param name="instance">Which of several vendor-class interfaces, counting from 0.</param>
    /// <exception cref="InvalidOperationException">The device has no such interface.</exception>
    public ZeroClient(UsbHost host, int instance = 0)
    {
        ArgumentNullException.ThrowIfNull(host);
        this.host = host;
        Setting = host.Device.GetInterface(UsbClass.Vendor, instance: instance);
    }

    /// <summary>The setting that this client selected last.</summary>
    public HostInterface Setting { get; private set; }

    /// <summary>Selects a setting: 0 for bulk alone, 1 for interrupt and isochronous endpoints too.</summary>
    public async Task SelectAsync(int alternateSetting, CancellationToken cancellationToken = default)
    {
        var setting = host.Device.GetSetting(Setting.Number, alternateSetting);
        await host.SetInterfaceAsync(setting.Number, alternateSetting, cancellationToken).ConfigureAwait(false);
        Setting = setting;
    }

    /// <summary>Reads from the bulk IN endpoint. A source sends only full packets.</summary>
    /// <returns>The number of bytes read.</returns>
    public ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        host.ReadAsync(Setting.BulkIn, buffer, cancellationToken);

    /// <summary>Writes to the bulk OUT endpoint.</summary>
    /// <returns>The number of bytes written.</returns>
    public ValueTask<int> WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancellationToken = default) =>
        host.WriteAsync(Setting.BulkOut, data, cancellationToken);

    /// <summary>Writes to a loopback while reading from it, and returns what came back.</summary>
    public async Task<byte[]> EchoAsync(ReadOnlyMemory<byte> data, CancellationToken cancellationToken = default)
    {
        var echo = new byte[data.Length];
        var lengths = await Task.WhenAll(ReadAsync(echo, cancellationToken).AsTask(), WriteAsync(data, cancellationToken).AsTask()).ConfigureAwait(false);
        return echo[..lengths[0]];
    }

    /// <summary>Has the device store data, through endpoint 0.</summary>
    public Task StoreAsync(ReadOnlyMemory<byte> data, CancellationToken cancellationToken = default) =>
        host.ControlOutAsync(SetupPacket.Out(RequestKind.Vendor, RequestRecipient.Device, StoreRequest, 0, 0), data, cancellationToken);

    /// <summary>Reads back up to <paramref name="length"/> bytes of what was stored.</summary>
    public Task<byte[]> FetchAsync(int length, CancellationToken cancellationToken = default) =>
        host.ControlInAsync(SetupPacket.In(RequestKind.Vendor, RequestRecipient.Device, FetchRequest, 0, 0, length), cancellationToken);
}
