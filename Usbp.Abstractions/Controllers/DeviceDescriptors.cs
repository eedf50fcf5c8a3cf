namespace Usbp;

/// <summary>The descriptors of a device at every speed that its controller has. It never changes.</summary>
public sealed class DeviceDescriptors
{
    private readonly IReadOnlyDictionary<UsbSpeed, AtSpeed> bySpeed;

    internal DeviceDescriptors(IReadOnlyDictionary<UsbSpeed, AtSpeed> bySpeed, IReadOnlyList<string> strings)
    {
        this.bySpeed = bySpeed;
        Strings = strings;
        Speeds = [.. bySpeed.Keys.Order()];
    }

    /// <summary>The speeds that there are descriptors for, slowest first.</summary>
    public IReadOnlyList<UsbSpeed> Speeds { get; }

    /// <summary>The strings, in US English as far as the host is told. The string with index 1 comes first.</summary>
    public IReadOnlyList<string> Strings { get; }

    /// <summary>The device descriptor.</summary>
    public ReadOnlyMemory<byte> GetDevice(UsbSpeed speed) => At(speed).Device;

    /// <summary>The one configuration descriptor, with all that follows it.</summary>
    public ReadOnlyMemory<byte> GetConfiguration(UsbSpeed speed) => At(speed).Configuration;

    /// <summary>The BOS with its capabilities, or nothing if the device has none.</summary>
    public ReadOnlyMemory<byte> GetBos(UsbSpeed speed) => At(speed).Bos;

    /// <summary>The endpoints of every setting of every interface, in the order of their descriptors.</summary>
    public IReadOnlyList<EndpointConfiguration> GetEndpoints(UsbSpeed speed) => At(speed).Endpoints;

    private AtSpeed At(UsbSpeed speed) =>
        bySpeed.TryGetValue(speed, out var found) ? found : throw new ArgumentOutOfRangeException(nameof(speed), $"The device has no descriptors for {speed} speed.");

    internal sealed record AtSpeed(byte[] Device, byte[] Configuration, byte[] Bos, IReadOnlyList<EndpointConfiguration> Endpoints);
}
