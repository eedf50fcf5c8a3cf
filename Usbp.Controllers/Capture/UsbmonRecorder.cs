namespace Usbp.Controllers;

/// <summary>Turns a device's transfers into the submissions and completions that a host's usbmon would have shown.</summary>
internal sealed class UsbmonRecorder(PcapngWriter writer) : IDisposable
{
    private const int HighestAddress = 127;

    private DeviceDescriptors? descriptors;
    private bool configurationSeen;
    private byte address;
    private long lastId;

    /// <summary>Begins a new device. It gets a new address, so that a decoder does not take it for the last one.</summary>
    public void Present(DeviceDescriptors presented) => (descriptors, configurationSeen, address) = (presented, false, (byte)((address % HighestAddress) + 1));

    public long BeginControl(SetupPacket setup, ReadOnlySpan<byte> data, UsbSpeed speed)
    {
        // A decoder learns the classes from the descriptors, and Linux's gadget interfaces answer those requests unseen.
        if (setup is { RequestType: 0, Request: (byte)StandardRequest.SetConfiguration } && !configurationSeen && descriptors is { } known && known.Speeds.Contains(speed))
        {
            Replay(DescriptorType.Device, known.GetDevice(speed).Span, speed);
            Replay(DescriptorType.Configuration, known.GetConfiguration(speed).Span, speed);
        }

        var id = Interlocked.Increment(ref lastId);
        Write(new(id, TransferType.Control, new(0, setup.Direction), null, setup.Length) { Setup = setup }, setup.Direction == UsbDirection.Out ? data : default);
        return id;
    }

    public void EndControl(long id, SetupPacket setup, ReadOnlySpan<byte> data, TransferStatus status)
    {
        configurationSeen |= setup is { RequestType: 0x80, Request: (byte)StandardRequest.GetDescriptor, Value: (int)DescriptorType.Configuration << 8 }
            && data is [_, _, var low, var high, ..] && data.Length == (low | (high << 8));
        Write(new(id, TransferType.Control, new(0, setup.Direction), status, data.Length), setup.Direction == UsbDirection.In ? data : default);
    }

    public void Transfer(EndpointConfiguration endpoint, ReadOnlySpan<byte> data, int requested, TransferStatus status)
    {
        var isIn = endpoint.Address.Direction == UsbDirection.In;
        var header = new UsbmonHeader(Interlocked.Increment(ref lastId), endpoint.Type, endpoint.Address, null, isIn ? requested : data.Length);
        Write(header, isIn ? default : data);
        Write(header with { Status = status, Length = data.Length }, isIn ? data : default);
    }

    public void Dispose() => writer.Dispose();

    private void Replay(DescriptorType type, ReadOnlySpan<byte> descriptor, UsbSpeed speed)
    {
        var setup = SetupPacket.In(RequestKind.Standard, RequestRecipient.Device, (byte)StandardRequest.GetDescriptor, (int)type << 8, 0, descriptor.Length);
        EndControl(BeginControl(setup, default, speed), setup, descriptor, TransferStatus.Completed);
    }

    private void Write(UsbmonHeader header, ReadOnlySpan<byte> data)
    {
        var microseconds = (DateTime.UtcNow - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerMicrosecond;
        Span<byte> bytes = stackalloc byte[UsbmonHeader.MaxSize];
        writer.WritePacket(microseconds, bytes[..header.Write(bytes, address, microseconds, data.Length)], data);
    }
}
