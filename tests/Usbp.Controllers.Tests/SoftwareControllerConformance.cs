using System.Net;
using Usbp.Testing;

namespace Usbp.Controllers.Tests;

public class InMemoryConformance : ControllerConformance
{
    protected virtual ControllerCapabilities Capabilities => ControllerProfiles.Generic;

    protected override UsbController CreateController() => new InMemoryController(Capabilities);

    protected override UsbHost CreateHost(UsbController started) => new((InMemoryController)started);
}

public sealed class InMemoryPxa250Conformance : InMemoryConformance
{
    protected override ControllerCapabilities Capabilities => ControllerProfiles.Pxa250;
}

public sealed class InMemorySuperSpeedConformance : InMemoryConformance
{
    protected override ControllerCapabilities Capabilities => ControllerProfiles.Dwc3;
}

public class UsbIpConformance : ControllerConformance
{
    protected virtual ControllerCapabilities Capabilities => ControllerProfiles.Generic;

    protected override UsbController CreateController() => new UsbIpController(new() { Listen = new(IPAddress.Loopback, 0) }, Capabilities);

    protected override UsbHost CreateHost(UsbController started) => new(((UsbIpController)started).EndPoint);
}

public sealed class UsbIpPxa250Conformance : UsbIpConformance
{
    protected override ControllerCapabilities Capabilities => ControllerProfiles.Pxa250;
}

public sealed class UsbIpDummyConformance : UsbIpConformance
{
    protected override ControllerCapabilities Capabilities => ControllerProfiles.Dummy with
    {
        MaxControlTransfer = 256,
        SupportsWedge = false,
        HidesHalts = true,
        HidesPartialTransfers = true,
        StallsAfterAbandonedRequest = true,
    };
}
