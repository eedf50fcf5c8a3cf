namespace Usbp;

/// <summary>A control request that waits in a <see cref="DriverQueue"/>.</summary>
internal interface IControlCall
{
    /// <summary>Calls the driver, and passes its answer on.</summary>
    ValueTask RunAsync();

    /// <summary>Stalls the request now, whatever the driver is doing.</summary>
    void GiveUp();
}
