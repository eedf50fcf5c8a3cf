using System.Runtime.InteropServices;
using System.Text;

namespace Usbp.Testing;

// Endpoint 0: any request, and the standard ones by name.
public sealed partial class UsbHost
{
    /// <summary>Does a control transfer in either direction.</summary>
    /// <param name="setup">The request.</param>
    /// <param name="data">The data to send or the room for the reply: at least as long as the request says.</param>
    /// <param name="cancellationToken">Gives the request up.</param>
    /// <returns>The length of the data stage.</returns>
    public ValueTask<int> ControlAsync(SetupPacket setup, Memory<byte> data, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(data.Length, setup.Length, nameof(data));
        return port.ControlAsync(setup, data[..setup.Length], cancellationToken);
    }

    /// <summary>Sends an IN request and returns the reply.</summary>
    public async Task<byte[]> ControlInAsync(SetupPacket setup, CancellationToken cancellationToken = default)
    {
        var reply = setup.Direction == UsbDirection.In ? new byte[setup.Length] : throw new ArgumentException("This is an OUT request.", nameof(setup));
        return reply[..await ControlAsync(setup, reply, cancellationToken).ConfigureAwait(false)];
    }

    /// <summary>Sends an OUT request, whose length is set to that of <paramref name="data"/>.</summary>
    public Task ControlOutAsync(SetupPacket setup, ReadOnlyMemory<byte> data = default, CancellationToken cancellationToken = default) =>
        setup.Direction == UsbDirection.Out
            ? ControlAsync(setup with { Length = checked((ushort)data.Length) }, MemoryMarshal.AsMemory(data), cancellationToken).AsTask()
            : throw new ArgumentException("This is an IN request.", nameof(setup));

    /// <summary>Reads up to <paramref name="length"/> bytes of a descriptor of the device.</summary>
    public Task<byte[]> GetDescriptorAsync(DescriptorType type, int index = 0, int length = 4096, CancellationToken cancellationToken = default) =>
        GetAsync(StandardRequest.GetDescriptor, RequestRecipient.Device, ((int)type << 8) | index, type == DescriptorType.String && index != 0 ? UsEnglish : 0, length, cancellationToken);

    /// <summary>Reads a string descriptor.</summary>
    public async Task<string> GetStringAsync(int index, CancellationToken cancellationToken = default) =>
        Encoding.Unicode.GetString((await GetDescriptorAsync(DescriptorType.String, index, 255, cancellationToken).ConfigureAwait(false)).AsSpan(2));

    /// <summary>Selects configuration 1, or none with 0.</summary>
    public Task SetConfigurationAsync(int value, CancellationToken cancellationToken = default) =>
        SetAsync(StandardRequest.SetConfiguration, RequestRecipient.Device, value, 0, cancellationToken);

    /// <summary>Selects a setting of an interface.</summary>
    public Task SetInterfaceAsync(int interfaceNumber, int alternateSetting, CancellationToken cancellationToken = default) =>
        SetAsync(StandardRequest.SetInterface, RequestRecipient.Interface, alternateSetting, interfaceNumber, cancellationToken);

    /// <summary>Allows or forbids remote wakeup.</summary>
    public Task SetRemoteWakeupAsync(bool allowed, CancellationToken cancellationToken = default) =>
        SetAsync(allowed ? StandardRequest.SetFeature : StandardRequest.ClearFeature, RequestRecipient.Device, StandardFeature.RemoteWakeup, 0, cancellationToken);

    /// <summary>Halts an endpoint.</summary>
    public Task HaltAsync(HostEndpoint endpoint, CancellationToken cancellationToken = default) =>
        SetAsync(StandardRequest.SetFeature, RequestRecipient.Endpoint, StandardFeature.EndpointHalt, AddressOf(endpoint).Value, cancellationToken);

    /// <summary>Clears an endpoint's halt.</summary>
    public Task ClearHaltAsync(HostEndpoint endpoint, CancellationToken cancellationToken = default) =>
        SetAsync(StandardRequest.ClearFeature, RequestRecipient.Endpoint, StandardFeature.EndpointHalt, AddressOf(endpoint).Value, cancellationToken);

    /// <summary>Asks whether an endpoint is halted.</summary>
    public async Task<bool> IsHaltedAsync(HostEndpoint endpoint, CancellationToken cancellationToken = default) =>
        ((await GetAsync(StandardRequest.GetStatus, RequestRecipient.Endpoint, 0, AddressOf(endpoint).Value, 2, cancellationToken).ConfigureAwait(false))[0] & 1) != 0;

    internal Task<byte[]> GetAsync(StandardRequest request, RequestRecipient recipient, int value, int index, int length, CancellationToken cancellationToken = default) =>
        ControlInAsync(SetupPacket.In(RequestKind.Standard, recipient, (byte)request, value, index, length), cancellationToken);

    internal Task SetAsync(StandardRequest request, RequestRecipient recipient, int value, int index, CancellationToken cancellationToken = default) =>
        ControlOutAsync(SetupPacket.Out(RequestKind.Standard, recipient, (byte)request, value, index), default, cancellationToken);

    private static EndpointAddress AddressOf(HostEndpoint endpoint) => endpoint?.Address ?? throw new ArgumentNullException(nameof(endpoint));
}
