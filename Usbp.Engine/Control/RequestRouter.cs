namespace Usbp.Engine;

/// <summary>Finds the one driver that owns a control request.</summary>
internal static class RequestRouter
{
    /// <returns>Null if the request is the engine's to answer or to stall.</returns>
    public static Route? Find(BusState bus, SetupPacket setup) => setup.Kind switch
    {
        RequestKind.Standard when IsForClass(setup) => ByRecipient(bus, setup) is { } route && Listens(route.Seat)
            && route.Endpoint?.Type is null or TransferType.Isochronous ? route : null,
        RequestKind.Class or RequestKind.Vendor => (ByRecipient(bus, setup) ?? ByClaim(bus, setup)) is { } route && Listens(route.Seat) ? route : null,
        _ => null,
    };

    /// <summary>The standard requests whose answers only a class knows, such as a HID report descriptor.</summary>
    private static bool IsForClass(SetupPacket setup) => ((StandardRequest)setup.Request, setup.Recipient) is
        (StandardRequest.GetDescriptor or StandardRequest.SetDescriptor, RequestRecipient.Interface) or (StandardRequest.SynchFrame, RequestRecipient.Endpoint);

    private static bool Listens(Seat seat) => seat.Description.ControlEndpoint != ControlEndpointUse.None;

    /// <summary>Classes such as audio keep an entity in the high byte of the index, so only the low byte counts.</summary>
    private static Route? ByRecipient(BusState bus, SetupPacket setup)
    {
        var target = (byte)setup.Index;
        if (setup.Recipient == RequestRecipient.Interface && bus.SeatOfInterface(target) is { } seat)
        {
            return new Route(seat, seat.Interface(target), null);
        }

        if (setup.Recipient == RequestRecipient.Endpoint && bus.FindEndpoint(target) is var (owner, pipe))
        {
            var endpoint = owner.HandleOf(pipe);
            return new Route(owner, endpoint.Setting.Interface, endpoint);
        }

        return null;
    }

    private static Route? ByClaim(BusState bus, SetupPacket setup)
    {
        Seat? exclusive = null;
        foreach (var seat in bus.Seats)
        {
            if (setup.Recipient is RequestRecipient.Device or RequestRecipient.Other && Listens(seat) && seat.Description.Claims.Contains((setup.Kind, setup.Request)))
            {
                return new Route(seat, null, null);
            }

            exclusive ??= seat.Description.ControlEndpoint == ControlEndpointUse.Exclusive ? seat : null;
        }

        return exclusive is null ? null : new Route(exclusive, null, null);
    }

    internal readonly record struct Route(Seat Seat, UsbInterface? Interface, UsbEndpoint? Endpoint);
}
