namespace Usbp.Engine;

/// <summary>
/// Answers the standard requests of USB 2.0 section 9.4. Where the specification leaves the behaviour open, as for most requests
/// in the default state, the answer is a stall.
/// </summary>
internal static class StandardRequests
{
    private const int Stall = ControllerListener.Stall;
    private const byte ConfigurationValue = 1;
    private const int HighestAddress = 127;
    private const int SelLength = 6;
    private const int FunctionCanWake = 1;
    private const int FunctionMayWake = 2;

    /// <returns>The length of the data stage, or a stall.</returns>
    public static int Answer(BusState bus, SetupPacket setup, Span<byte> data)
    {
        var request = (StandardRequest)setup.Request;
        var reads = request is StandardRequest.GetStatus or StandardRequest.GetDescriptor or StandardRequest.GetConfiguration or StandardRequest.GetInterface;
        var allowed = bus.State > DeviceState.Default || request is StandardRequest.GetDescriptor or StandardRequest.SetAddress or StandardRequest.SetIsochronousDelay;

        // With no data stage the direction bit means nothing (section 9.3.1).
        var wellFormed = reads ? setup.Direction == UsbDirection.In || setup.Length == 0
            : request == StandardRequest.SetSel ? setup is { Direction: UsbDirection.Out, Length: SelLength }
            : setup.Length == 0;
        return !allowed || !wellFormed ? Stall : setup.Recipient switch
        {
            RequestRecipient.Device => ToDevice(bus, setup, data),
            RequestRecipient.Interface => ToInterface(bus, setup, data),
            RequestRecipient.Endpoint => ToEndpoint(bus, setup, data),
            _ => Stall,
        };
    }

    /// <summary>Copies as much of <paramref name="answer"/> as the host asked for.</summary>
    public static int Reply(ReadOnlySpan<byte> answer, Span<byte> data)
    {
        var length = Math.Min(answer.Length, data.Length);
        answer[..length].CopyTo(data);
        return length;
    }

    private static int ToDevice(BusState bus, SetupPacket setup, Span<byte> data)
    {
        var store = bus.Store!;
        var enable = setup.Request == (byte)StandardRequest.SetFeature;
        switch ((StandardRequest)setup.Request)
        {
            case StandardRequest.GetDescriptor:
                return store.GetDescriptor((DescriptorType)(setup.Value >> 8), (byte)setup.Value, bus.Speed) is { } descriptor ? Reply(descriptor, data) : Stall;

            case StandardRequest.GetStatus when setup is { Value: 0, Index: 0 }:
                return Reply([(byte)((store.SelfPowered ? 1 : 0) | (bus.WakeupEnabled ? 2 : 0) | bus.LinkPowerBits), 0], data);

            case StandardRequest.SetAddress when setup is { Value: <= HighestAddress, Index: 0 } && bus.State != DeviceState.Configured:
                bus.State = setup.Value == 0 ? DeviceState.Default : DeviceState.Addressed;
                return 0;

            case StandardRequest.GetConfiguration:
                return Reply([bus.State == DeviceState.Configured ? ConfigurationValue : (byte)0], data);

            case StandardRequest.SetConfiguration when setup.Value == 0:
                bus.Deconfigure();
                return 0;

            case StandardRequest.SetConfiguration when setup.Value == ConfigurationValue:
                return bus.Configure() ? 0 : Stall;

            case StandardRequest.SetFeature or StandardRequest.ClearFeature when setup.Value == StandardFeature.RemoteWakeup && store.RemoteWakeup:
                bus.WakeupEnabled = enable;
                return 0;

            case StandardRequest.SetFeature or StandardRequest.ClearFeature
                when setup.Value is StandardFeature.U1Enable or StandardFeature.U2Enable && bus is { Speed: UsbSpeed.Super, State: DeviceState.Configured }:
                var bit = setup.Value == StandardFeature.U1Enable ? 4 : 8;
                bus.LinkPowerBits = enable ? bus.LinkPowerBits | bit : bus.LinkPowerBits & ~bit;
                return 0;

            case StandardRequest.SetSel or StandardRequest.SetIsochronousDelay when bus.Speed == UsbSpeed.Super:
                return data.Length;

            // TEST_MODE is electrical: a physical controller answers it before it gets here, and no other could obey it.
            default:
                return Stall;
        }
    }

    private static int ToInterface(BusState bus, SetupPacket setup, Span<byte> data)
    {
        var request = (StandardRequest)setup.Request;
        if (request is StandardRequest.SetFeature or StandardRequest.ClearFeature)
        {
            // USB 3.2 section 9.4.9: the options are in the high byte of the index, and their bit 1 allows remote wakeup.
            if (bus.Speed != UsbSpeed.Super || setup.Value != StandardFeature.FunctionSuspend || bus.SeatOfInterface((byte)setup.Index) is null)
            {
                return Stall;
            }

            bus.WakeupEnabled = bus.Store!.RemoteWakeup && request == StandardRequest.SetFeature && (setup.Index & 0x200) != 0;
            return 0;
        }

        return bus.SeatOfInterface(setup.Index) is not { } seat ? Stall : request switch
        {
            StandardRequest.GetStatus when setup.Value == 0 => Reply([InterfaceStatus(bus, setup.Index), 0], data),
            StandardRequest.GetInterface => Reply([seat.AlternateOf(setup.Index)], data),
            StandardRequest.SetInterface => bus.SelectAlternate(seat, setup.Index, setup.Value) ? 0 : Stall,
            _ => Stall,
        };
    }

    /// <summary>USB 3.2 section 9.4.5. Wakeup is the whole device's, and Linux forbids it again after a resume only if interface 0 reports it.</summary>
    private static byte InterfaceStatus(BusState bus, int number) =>
        (byte)(number == 0 && bus is { Speed: UsbSpeed.Super, Store.RemoteWakeup: true } ? FunctionCanWake | (bus.WakeupEnabled ? FunctionMayWake : 0) : 0);

    private static int ToEndpoint(BusState bus, SetupPacket setup, Span<byte> data)
    {
        var pipe = bus.FindEndpoint(setup.Index)?.Pipe;
        if ((pipe is null && setup.Index is not (0x00 or 0x80)) || setup.Value != StandardFeature.EndpointHalt)
        {
            return Stall;
        }

        switch ((StandardRequest)setup.Request)
        {
            case StandardRequest.GetStatus:
                return Reply([pipe is { IsStalling: true } ? (byte)1 : (byte)0, 0], data);

            case StandardRequest.ClearFeature:
                pipe?.ClearHalt(force: false);
                return 0;

            case StandardRequest.SetFeature when pipe is { Configuration.Type: not TransferType.Isochronous } && bus.Controller.SupportsStall:
                pipe.Halt(HaltState.Halted);
                return 0;

            default:
                return Stall;
        }
    }
}
