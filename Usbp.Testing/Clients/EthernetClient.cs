using System.Buffers.Binary;
using System.Net.NetworkInformation;

namespace Usbp.Testing;

/// <summary>The host's driver for a CDC-ECM or CDC-NCM adapter.</summary>
/// <remarks>
/// One send and one receive can be outstanding at a time; neither allocates. What breaks the specification ends in an
/// <see cref="InvalidDataException"/>. After a reset or a reconnect, make a new client.
/// </remarks>
public sealed partial class EthernetClient
{
    private const byte EcmSubclass = 0x06;
    private const byte NcmSubclass = 0x0D;
    private const byte UnionDescriptor = 0x06;
    private const byte EthernetDescriptor = 0x0F;
    private const byte SetMulticastFilters = 0x40;
    private const byte SetPacketFilter = 0x43;
    private const byte GetNtbParameters = 0x80;
    private const byte SetNtbInputSize = 0x86;
    private const byte NetworkConnection = 0x00;
    private const byte ConnectionSpeedChange = 0x2A;

    private readonly UsbHost host;
    private readonly HostEndpoint toDevice;
    private readonly EthernetReader reader;
    private readonly int maxFrameLength;
    private NcmBlocks? blocks;

    private EthernetClient(UsbHost host, HostInterface control)
    {
        (this.host, ControlInterface) = (host, control);
        var number = Descriptor(UnionDescriptor, length: 5)[4];
        DataInterface = host.Device.Interfaces.FirstOrDefault(setting => setting.Number == number && setting.Endpoints.Count > 0)
            ?? throw new InvalidDataException($"Data interface {number} has no setting with endpoints.");
        toDevice = DataInterface.BulkOut;
        maxFrameLength = BinaryPrimitives.ReadUInt16LittleEndian(Descriptor(EthernetDescriptor, length: 13)[8..]);

        // The room for one more packet lets a frame of whole packets end with its zero-length one.
        var packetSize = DataInterface.BulkIn.MaxPacketSize;
        reader = new EthernetReader(host, DataInterface.BulkIn) { Buffer = new byte[((maxFrameLength / packetSize) + 1) * packetSize] };
    }

    /// <summary>The interface that takes requests and sends notifications.</summary>
    public HostInterface ControlInterface { get; }

    /// <summary>The setting of the data interface in which frames flow.</summary>
    public HostInterface DataInterface { get; }

    /// <summary>Whether the adapter is NCM, not ECM.</summary>
    public bool IsNcm => ControlInterface.Class.Subclass == NcmSubclass;

    /// <summary>The address that the adapter gives the host.</summary>
    public PhysicalAddress MacAddress { get; private set; } = PhysicalAddress.None;

    /// <summary>Whether the link was up in the latest notification that was read. True if the adapter sends none.</summary>
    public bool HasCarrier { get; private set; } = true;

    /// <summary>The bits per second toward the host in the latest notification that was read, or 0.</summary>
    public long BitRate { get; private set; }

    /// <summary>Sets an adapter up as Linux does, and waits for its first word on the link.</summary>
    /// <param name="host">A host that has enumerated the device.</param>
    /// <param name="instance">Which of the device's adapters, counting from 0.</param>
    /// <param name="cancellationToken">Gives up.</param>
    /// <exception cref="InvalidOperationException">The device has no such adapter.</exception>
    public static async Task<EthernetClient> OpenAsync(UsbHost host, int instance = 0, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(host);
        var control = host.Device.Interfaces
            .Where(found => found is { AlternateSetting: 0, Class: { Class: UsbClass.Communications, Subclass: EcmSubclass or NcmSubclass } })
            .ElementAtOrDefault(instance) ?? throw new InvalidOperationException($"The device has no {(instance == 0 ? "" : "further ")}Ethernet adapter.");
        var client = new EthernetClient(host, control);
        await client.SetUpAsync(cancellationToken).ConfigureAwait(false);
        return client;
    }

    /// <summary>Reads notifications up to the next one that tells whether the link is up.</summary>
    /// <returns>The new value of <see cref="HasCarrier"/>.</returns>
    public async Task<bool> ReadCarrierAsync(CancellationToken cancellationToken = default)
    {
        var endpoint = ControlInterface.GetEndpoint(TransferType.Interrupt, UsbDirection.In);
        var (packet, message) = (new byte[endpoint.MaxPacketSize], new List<byte>());
        while (true)
        {
            // Hosts read a packet at a time, since a notification of whole packets has no zero-length one after it.
            var length = await host.ReadAsync(endpoint, packet, cancellationToken).ConfigureAwait(false);
            message.AddRange(packet.AsSpan(0, length));
            if (message.Count < SetupPacket.Size || SetupPacket.Parse([.. message]) is var header && message.Count < SetupPacket.Size + header.Length)
            {
                continue;
            }

            if (header.Index != ControlInterface.Number)
            {
                throw new InvalidDataException($"A notification of interface {ControlInterface.Number} names interface {header.Index}.");
            }

            if (header.Request == NetworkConnection)
            {
                return HasCarrier = header.Value != 0;
            }

            BitRate = header is { Request: ConnectionSpeedChange, Length: 8 }
                ? BinaryPrimitives.ReadUInt32LittleEndian([.. message[SetupPacket.Size..]])
                : BitRate;
            message.Clear();
        }
    }

    /// <summary>Says which frames the host wants. A new client wants directed, broadcast and all multicast frames.</summary>
    public Task SetFilterAsync(EthernetFilter filter, CancellationToken cancellationToken = default) =>
        RequestAsync(SetPacketFilter, (int)filter, [], cancellationToken);

    /// <summary>Lists the addresses that <see cref="EthernetFilter.ListedMulticast"/> lets through.</summary>
    public Task SetMulticastAsync(IReadOnlyList<PhysicalAddress> groups, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(groups);
        return RequestAsync(SetMulticastFilters, groups.Count, [.. groups.SelectMany(group => group.GetAddressBytes())], cancellationToken);
    }

    /// <summary>Limits the blocks that an NCM adapter sends. Call it while no receive is outstanding.</summary>
    public async Task SetBlockSizeAsync(int size, CancellationToken cancellationToken = default)
    {
        var value = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(value, size);
        await RequestAsync(SetNtbInputSize, 0, value, cancellationToken).ConfigureAwait(false);
        reader.Buffer = new byte[size];
    }

    private async Task SetUpAsync(CancellationToken cancellationToken)
    {
        var text = await host.GetStringAsync(Descriptor(EthernetDescriptor, length: 13)[3], cancellationToken).ConfigureAwait(false);
        MacAddress = text.Length == 12 && text.All(char.IsAsciiHexDigitUpper)
            ? PhysicalAddress.Parse(text)
            : throw new InvalidDataException("The adapter's address is not twelve upper-case hexadecimal digits.");
        if (IsNcm)
        {
            await host.SetInterfaceAsync(DataInterface.Number, 0, cancellationToken).ConfigureAwait(false);
            var request =
                SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, GetNtbParameters, 0, ControlInterface.Number, NcmBlocks.ParametersLength);
            blocks = new NcmBlocks(await host.ControlInAsync(request, cancellationToken).ConfigureAwait(false), maxFrameLength);
            (reader.Blocks, reader.Buffer) = (blocks, new byte[blocks.InputSize]);
        }

        await host.SetInterfaceAsync(DataInterface.Number, DataInterface.AlternateSetting, cancellationToken).ConfigureAwait(false);
        await SetFilterAsync(EthernetFilter.Directed | EthernetFilter.Broadcast | EthernetFilter.AllMulticast, cancellationToken).ConfigureAwait(false);
        if (ControlInterface.Endpoints.Count > 0)
        {
            await ReadCarrierAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    private Task RequestAsync(byte request, int value, byte[] data, CancellationToken cancellationToken) =>
        host.ControlOutAsync(
            SetupPacket.Out(RequestKind.Class, RequestRecipient.Interface, request, value, ControlInterface.Number), data, cancellationToken);

    private ReadOnlySpan<byte> Descriptor(byte subtype, int length) =>
        ControlInterface.Descriptors.FirstOrDefault(
            found => found.Length >= length && found.Span[1] == (byte)DescriptorType.ClassInterface && found.Span[2] == subtype)
            is { IsEmpty: false } descriptor
            ? descriptor.Span
            : throw new InvalidDataException($"Interface {ControlInterface.Number} lacks the CDC descriptor of subtype 0x{subtype:x2}.");
}
