namespace Usbp.Testing;

/// <summary>An endpoint as a host reads it from the descriptors.</summary>
public sealed class HostEndpoint
{
    internal HostEndpoint(ReadOnlySpan<byte> descriptor)
    {
        Address = new EndpointAddress(descriptor[2]);
        Type = (TransferType)(descriptor[3] & 3);
        MaxPacketSize = descriptor[4] | ((descriptor[5] & 7) << 8);
        PacketsPerInterval = 1 + ((descriptor[5] >> 3) & 3);
        IntervalCode = descriptor[6];
    }

    /// <summary>The endpoint's address.</summary>
    public EndpointAddress Address { get; }

    /// <summary>The endpoint's transfer type.</summary>
    public TransferType Type { get; }

    /// <summary>The size of a full packet.</summary>
    public int MaxPacketSize { get; }

    /// <summary>The packets in one interval of a high-bandwidth endpoint at high speed; otherwise 1.</summary>
    public int PacketsPerInterval { get; }

    /// <summary><c>bInterval</c>, whose meaning depends on the speed and the type.</summary>
    public byte IntervalCode { get; }

    /// <summary>The descriptors that follow the endpoint's own, each whole.</summary>
    public IReadOnlyList<ReadOnlyMemory<byte>> Descriptors => Following;

    internal List<ReadOnlyMemory<byte>> Following { get; } = [];
}
