namespace Usbp.Plugins.Dfu.Tests;

/// <summary>Stands for the device's real function.</summary>
internal sealed class Neighbour : InterfaceDriver
{
    public override void Describe(DriverBuilder driver) => driver.AddInterface(UsbClass.Vendor).AddBulkIn();
}
