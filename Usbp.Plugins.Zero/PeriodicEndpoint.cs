namespace Usbp.Plugins.Zero;

/// <summary>An interrupt or isochronous endpoint that the driver offers if there is room.</summary>
internal readonly record struct PeriodicEndpoint(TransferType Type, UsbDirection Direction, int PacketSize)
{
    private const int SmallestPacket = 8;

    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(1);

    // Powers of two, because usbtest reads round lengths, and small enough for all four to share a full-speed frame.
    private static readonly PeriodicEndpoint[] Wanted =
    [
        new(TransferType.Interrupt, UsbDirection.In, 64),
        new(TransferType.Interrupt, UsbDirection.Out, 64),
        new(TransferType.Isochronous, UsbDirection.In, 256),
        new(TransferType.Isochronous, UsbDirection.Out, 256),
    ];

    /// <summary>Those that the controller can carry together with a bulk pair, so that asking for them never costs the driver its place.</summary>
    public static List<PeriodicEndpoint> ThatFit(ControllerCapabilities controller)
    {
        var bulkPacket = controller.MaxSpeed switch { UsbSpeed.Full => 64, UsbSpeed.High => 512, _ => 1024 };
        var holders = new PeriodicEndpoint?[controller.Slots.Count];
        var fifos = controller.TransmitFifos.Order().ToList();
        var inputsLeft = controller.MaxInEndpoints ?? int.MaxValue;
        var offered = new List<PeriodicEndpoint>();
        if (Take(new(TransferType.Bulk, UsbDirection.In, bulkPacket)) && Take(new(TransferType.Bulk, UsbDirection.Out, bulkPacket)))
        {
            foreach (var wanted in Wanted)
            {
                var endpoint = wanted;
                while (endpoint.PacketSize >= SmallestPacket && !Take(endpoint))
                {
                    endpoint = endpoint with { PacketSize = endpoint.PacketSize / 2 };
                }

                if (endpoint.PacketSize >= SmallestPacket)
                {
                    offered.Add(endpoint);
                }
            }
        }

        return offered;

        bool Take(PeriodicEndpoint endpoint)
        {
            if (endpoint.Direction == UsbDirection.Out)
            {
                return Seat(endpoint, new bool[holders.Length]);
            }

            var fifo = fifos.Find(size => size >= endpoint.PacketSize);
            if (inputsLeft == 0 || (fifo == 0 && controller.TransmitFifos.Count > 0) || !Seat(endpoint, new bool[holders.Length]))
            {
                return false;
            }

            inputsLeft--;
            fifos.Remove(fifo);
            return true;
        }

        // Finds a slot, moving those already seated if it must.
        bool Seat(PeriodicEndpoint endpoint, bool[] tried)
        {
            for (var i = 0; i < holders.Length; i++)
            {
                if (!tried[i] && endpoint.Suits(controller.Slots[i]))
                {
                    tried[i] = true;
                    if (holders[i] is not { } holder || Seat(holder, tried))
                    {
                        holders[i] = endpoint;
                        return true;
                    }
                }
            }

            return false;
        }
    }

    public UsbEndpoint AddTo(AlternateSetting setting) => (Type, Direction) switch
    {
        (TransferType.Interrupt, UsbDirection.In) => setting.AddInterruptIn(PacketSize, Interval),
        (TransferType.Interrupt, _) => setting.AddInterruptOut(PacketSize, Interval),
        (_, UsbDirection.In) => setting.AddIsochronousIn(PacketSize, Interval),
        _ => setting.AddIsochronousOut(PacketSize, Interval),
    };

    private bool Suits(EndpointSlot slot) => (slot.Direction ?? Direction) == Direction && slot.Types.Contains(Type) && slot.MaxPacketSize >= PacketSize;
}
