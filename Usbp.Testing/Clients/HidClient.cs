using System.Buffers.Binary;

namespace Usbp.Testing;

/// <summary>The host's side of a human interface device. Reports begin with their ID if they have one.</summary>
public sealed class HidClient
{
    private const int ReportDescriptorType = 0x22;
    private const int InputType = 1;
    private const int OutputType = 2;
    private const int FeatureType = 3;
    private const int LongestReport = 4096;
    private const int IdleUnitMilliseconds = 4;

    private readonly UsbHost host;

    /// <summary>Finds the interface on a device that the host has enumerated.</summary>
    /// <param name="host">The host.</param>
    /// <param name="instance">Which of several HID interfaces, counting from 0.</param>
    /// <exception cref="InvalidOperationException">The device has no such interface.</exception>
    public HidClient(UsbHost host, int instance = 0)
    {
        ArgumentNullException.ThrowIfNull(host);
        this.host = host;
        Interface = host.Device.GetInterface(UsbClass.Hid, instance: instance);
    }

    private enum Request : byte
    {
        GetReport = 0x01,
        GetIdle = 0x02,
        GetProtocol = 0x03,
        SetReport = 0x09,
        SetIdle = 0x0A,
        SetProtocol = 0x0B,
    }

    /// <summary>The HID interface.</summary>
    public HostInterface Interface { get; }

    /// <summary>Reads the report descriptor, asking for 64 bytes more than the interface states, as Windows does.</summary>
    public Task<byte[]> GetReportDescriptorAsync(CancellationToken cancellationToken = default)
    {
        var stated = BinaryPrimitives.ReadUInt16LittleEndian(Interface.Descriptors.First(found => found.Span[1] == (byte)DescriptorType.ClassFunctional).Span[7..]);
        return host.GetAsync(StandardRequest.GetDescriptor, RequestRecipient.Interface, ReportDescriptorType << 8, Interface.Number, stated + 64, cancellationToken);
    }

    /// <summary>Waits for the next input report.</summary>
    /// <param name="longest">The length of the device's longest input report. The default is one packet.</param>
    /// <param name="cancellationToken">Gives up waiting.</param>
    public async Task<byte[]> ReadReportAsync(int? longest = null, CancellationToken cancellationToken = default)
    {
        var endpoint = Interface.GetEndpoint(TransferType.Interrupt, UsbDirection.In);
        var report = new byte[longest ?? endpoint.MaxPacketSize];
        return report[..await host.ReadAsync(endpoint, report, cancellationToken).ConfigureAwait(false)];
    }

    /// <summary>Sends an output report: to the interrupt OUT endpoint if there is one, and otherwise with SET_REPORT.</summary>
    public Task WriteReportAsync(byte id, ReadOnlyMemory<byte> report, CancellationToken cancellationToken = default) =>
        Interface.Endpoints.FirstOrDefault(endpoint => endpoint.Address.Direction == UsbDirection.Out) is { } fromHost
            ? host.WriteAsync(fromHost, report, cancellationToken).AsTask()
            : SetOutputReportAsync(id, report, cancellationToken);

    /// <summary>Asks for an input report's current value.</summary>
    public Task<byte[]> GetInputReportAsync(byte id = 0, CancellationToken cancellationToken = default) =>
        AskAsync(Request.GetReport, InputType, id, LongestReport, cancellationToken);

    /// <summary>Asks for a feature report.</summary>
    public Task<byte[]> GetFeatureReportAsync(byte id = 0, CancellationToken cancellationToken = default) =>
        AskAsync(Request.GetReport, FeatureType, id, LongestReport, cancellationToken);

    /// <summary>Sends an output report, such as a keyboard's LEDs, with SET_REPORT.</summary>
    public Task SetOutputReportAsync(byte id, ReadOnlyMemory<byte> report, CancellationToken cancellationToken = default) =>
        SendAsync(Request.SetReport, OutputType, id, report, cancellationToken);

    /// <summary>Sends a feature report.</summary>
    public Task SetFeatureReportAsync(byte id, ReadOnlyMemory<byte> report, CancellationToken cancellationToken = default) =>
        SendAsync(Request.SetReport, FeatureType, id, report, cancellationToken);

    /// <summary>Asks how often an unchanged report is repeated. Zero is never.</summary>
    public async Task<TimeSpan> GetIdleAsync(byte id = 0, CancellationToken cancellationToken = default) =>
        TimeSpan.FromMilliseconds(IdleUnitMilliseconds * (await AskAsync(Request.GetIdle, 0, id, 1, cancellationToken).ConfigureAwait(false)).Single());

    /// <summary>Sets how often an unchanged report is repeated, in steps of 4 ms up to 1020 ms. Zero is never; ID 0 is every report.</summary>
    public Task SetIdleAsync(TimeSpan period, byte id = 0, CancellationToken cancellationToken = default) =>
        SendAsync(Request.SetIdle, checked((byte)(period.TotalMilliseconds / IdleUnitMilliseconds)), id, default, cancellationToken);

    /// <summary>Asks whether the device speaks the boot protocol, and not the report protocol.</summary>
    public async Task<bool> IsBootProtocolAsync(CancellationToken cancellationToken = default) =>
        (await AskAsync(Request.GetProtocol, 0, 0, 1, cancellationToken).ConfigureAwait(false)).Single() == 0;

    /// <summary>Chooses the boot protocol, as a BIOS does, or the report protocol.</summary>
    public Task SetBootProtocolAsync(bool boot, CancellationToken cancellationToken = default) =>
        SendAsync(Request.SetProtocol, 0, boot ? 0 : 1, default, cancellationToken);

    private Task SendAsync(Request request, int high, int low, ReadOnlyMemory<byte> data, CancellationToken cancellationToken) =>
        host.ControlOutAsync(SetupPacket.Out(RequestKind.Class, RequestRecipient.Interface, (byte)request, (high << 8) | low, Interface.Number), data, cancellationToken);

    private Task<byte[]> AskAsync(Request request, int high, int low, int length, CancellationToken cancellationToken) =>
        host.ControlInAsync(SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, (byte)request, (high << 8) | low, Interface.Number, length), cancellationToken);
}
