namespace Usbp.Gadget.Tests;

public sealed class CapabilityTableTests
{
    private static readonly Version Linux = new(6, 1);

    [Theory]
    [InlineData("dummy_udc", "ep5in-int", "5 In Interrupt 3072")]
    [InlineData("dummy_udc", "ep-aout", " Out Bulk,Interrupt 3072")]
    [InlineData("pxa25x-udc", "ep3in-iso", "3 In Isochronous 256")]
    [InlineData("musb-hdrc", "ep10out", "10 Out Bulk,Interrupt,Isochronous 64")]
    [InlineData("musb-hdrc", "ep13", "13  Bulk,Interrupt,Isochronous 4096")]
    [InlineData("dwc2", "ep9in", "9 In Bulk,Interrupt,Isochronous 1024")]
    [InlineData("another", "ep-c", "  Bulk,Interrupt,Isochronous 1024")]
    [InlineData("max3420-udc", "ep2-bulk-in", "2 In Bulk 1024")]
    [InlineData("another", "ep4-bulk", "4  Bulk 1024")]
    public void A_gadgetfs_slot_comes_from_its_files_name_and_the_controllers_profile(string driver, string file, string expected)
    {
        var slot = Assert.Single(GadgetFsTable.Build(KernelTables.ProfileOf(driver), [file, "ep0", "ep16in", "dummy_udc"]).Slots);
        Assert.Equal(file, slot.Name);
        Assert.Equal(expected, $"{slot.Number} {slot.Direction} {string.Join(',', slot.Types)} {slot.MaxPacketSize}");
    }

    [Fact]
    public void Gadgetfs_keeps_the_hardwares_FIFOs_and_adds_its_own_limits()
    {
        Assert.Equal(ControllerProfiles.Dwc2.TransmitFifos, GadgetFsTable.Build(ControllerProfiles.Dwc2, []).TransmitFifos);
        var table = GadgetFsTable.Build(ControllerProfiles.Dwc3, []);
        Assert.Equal((UsbSpeed.High, 256, 256, false), (table.MaxSpeed, table.MaxControlTransfer, table.MaxConfigurationLength, table.SupportsRemoteWakeup));
    }

    [Theory]
    [InlineData("6.1.0", false)]
    [InlineData("6.11.9", false)]
    [InlineData("6.12.0", true)]
    [InlineData("7.0.0", true)]
    public void FunctionFs_carries_the_DFU_descriptor_from_Linux_6_12_and_CDC_descriptors_never(string kernel, bool dfu)
    {
        var table = FunctionFsTable.Build(ControllerProfiles.Dwc3, Version.Parse(kernel));
        Assert.Equal(dfu, table.CanCarry(DescriptorType.ClassFunctional, UsbClass.ApplicationSpecific, 9));
        Assert.True(table.CanCarry(DescriptorType.ClassFunctional, UsbClass.Hid, 9));
        Assert.False(table.CanCarry(DescriptorType.ClassInterface, UsbClass.Communications, 5));
    }

    [Theory]
    [InlineData("dummy_udc", 4, 4)]
    [InlineData("musb-hdrc", 9, 9)]
    [InlineData("dwc2", 7, 7)]
    [InlineData("pxa25x-udc", 6, 6)]
    [InlineData("another", 3, 3)]
    public void FunctionFs_offers_only_slots_that_the_kernels_first_fit_cannot_get_wrong(string driver, int ins, int outs) =>
        Assert.Equal((ins, outs), Count(FunctionFsTable.Build(KernelTables.ProfileOf(driver), Linux)));

    [Fact]
    public void The_kernels_functions_in_a_joined_gadget_take_their_slots_first()
    {
        var table = FunctionFsTable.Build(ControllerProfiles.Dwc2, Linux);
        Assert.Equal((4, 5), Count(FunctionFsTable.Beside(table, ["ecm", "mass_storage"])));
        Assert.Equal((0, 2), Count(FunctionFsTable.Beside(table, Enumerable.Repeat("acm", 5))));
    }

    private static (int, int) Count(ControllerCapabilities table) =>
        (table.Slots.Count(slot => slot.Direction == UsbDirection.In), table.Slots.Count(slot => slot.Direction == UsbDirection.Out));
}
