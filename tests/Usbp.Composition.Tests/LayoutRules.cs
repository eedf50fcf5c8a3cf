using Usbp.Engine;

namespace Usbp.Composition.Tests;

/// <summary>What must hold for any layout: the table's limits, and what a host checks as it parses descriptors.</summary>
internal static class LayoutRules
{
    public static void Check(Layout layout, ControllerCapabilities table)
    {
        Assert.All(layout.Plan.Omitted, omitted => Assert.False(string.IsNullOrWhiteSpace(omitted.Reason)));
        Assert.Equal(layout.Plan.Selected.Count == 0, layout.Store is null);
        foreach (var speed in layout.Plan.Descriptors?.Speeds ?? [])
        {
            CheckDevice(layout, table, speed);
            CheckConfiguration(layout, table, speed);
            CheckSlots(layout.Plan.Descriptors.GetEndpoints(speed), table);
        }
    }

    private static void CheckDevice(Layout layout, ControllerCapabilities table, UsbSpeed speed)
    {
        var (device, bos) = (layout.Read(DescriptorType.Device, 0, speed), layout.Read(DescriptorType.Bos, 0, speed));
        Assert.Equal((18, 18, 1), (device.Length, (int)device[0], (int)device[17]));
        Assert.Equal(device.Word(2) > 0x0200, bos is not null);
        Assert.Equal(speed == UsbSpeed.Super, device.Word(2) >= 0x0300);
        Assert.All(device[14..17], index => Assert.InRange(layout.Read(DescriptorType.String, index, speed).Length, 4, table.MaxControlTransfer));
        if (bos is not null)
        {
            Assert.Equal((bos.Length, Devices.Split(bos).Count - 1), (bos.Word(2), (int)bos[4]));
            Assert.InRange(bos.Length, 12, table.MaxControlTransfer);
        }
    }

    private static void CheckConfiguration(Layout layout, ControllerCapabilities table, UsbSpeed speed)
    {
        var configuration = layout.Read(DescriptorType.Configuration, 0, speed);
        Assert.Equal(configuration.Length, configuration.Word(2));
        Assert.InRange(configuration.Length, 18, Math.Min(table.MaxConfigurationLength, table.MaxControlTransfer));
        Assert.Equal(0x80, configuration[7] & 0x9F);
        var parts = Devices.Split(configuration);
        var endpoints = new Queue<EndpointConfiguration>(layout.Plan.Descriptors.GetEndpoints(speed));
        var (number, setting, owed) = (-1, 0, 0);
        for (var i = 1; i < parts.Count; i++)
        {
            var part = parts[i];
            switch ((DescriptorType)part[1])
            {
                case DescriptorType.InterfaceAssociation:
                    Assert.Equal(new byte[] { 4, part[2], 0 }, parts[i + 1][1..4]);
                    Assert.InRange(part[2] + part[3], 2, configuration[4]);
                    break;
                case DescriptorType.Interface:
                    (number, setting) = part[3] == 0 ? (number + 1, 0) : (number, setting + 1);
                    Assert.Equal((number, setting, 0), (part[2], part[3], owed));
                    Assert.NotNull(layout.Read(DescriptorType.String, part[8], speed));
                    owed = part[4];
                    break;
                case DescriptorType.Endpoint:
                    var placed = endpoints.Dequeue();
                    Assert.Equal((number, setting), (placed.InterfaceNumber, placed.AlternateSetting));
                    CheckEndpoint(part, speed == UsbSpeed.Super ? parts[i + 1] : null, placed, speed);
                    owed--;
                    break;
            }
        }

        Assert.Equal((configuration[4], 0, 0), (number + 1, owed, endpoints.Count));
        Assert.InRange(configuration[4], 1, table.MaxInterfaces);
    }

    private static void CheckEndpoint(byte[] part, byte[] companion, EndpointConfiguration placed, UsbSpeed speed)
    {
        var (type, size) = ((TransferType)(part[3] & 3), part.Word(4) & 0x7FF);
        var packets = 1 + (type == TransferType.Bulk ? 0 : companion?[2] ?? (part.Word(4) >> 11));
        Assert.Equal((placed.Address.Value, placed.Type, placed.MaxPacketSize, placed.PacketsPerInterval), (part[2], type, size, packets));
        var (smallest, largest, longestInterval) = (type, speed) switch
        {
            (TransferType.Bulk, UsbSpeed.Full) => (64, 64, 0),
            (TransferType.Bulk, UsbSpeed.High) => (512, 512, 0),
            (TransferType.Bulk, _) => (1024, 1024, 0),
            (TransferType.Interrupt, UsbSpeed.Full) => (1, 64, 255),
            (_, UsbSpeed.Full) => (1, 1023, 16),
            (_, UsbSpeed.High) => (new[] { 1, 513, 683 }[packets - 1], 1024, 16),
            _ => (packets > 1 ? 1024 : 1, 1024, 16),
        };
        Assert.InRange(size, smallest, largest);
        Assert.InRange(part[6], Math.Min(1, longestInterval), longestInterval);
        if (companion is not null)
        {
            Assert.Equal(new byte[] { 6, 0x30 }, companion[..2]);
            Assert.InRange(companion.Word(4), type == TransferType.Bulk ? 0 : size, type == TransferType.Bulk ? 0 : size * packets);
        }
    }

    private static void CheckSlots(IReadOnlyList<EndpointConfiguration> endpoints, ControllerCapabilities table)
    {
        foreach (var endpoint in endpoints)
        {
            var slot = table.Slots[endpoint.Slot];
            Assert.InRange(endpoint.Address.Value & 0x7F, slot.Number ?? 1, slot.Number ?? 15);
            Assert.Equal(slot.Direction ?? endpoint.Address.Direction, endpoint.Address.Direction);
            Assert.Contains(endpoint.Type, slot.Types);
            Assert.InRange(endpoint.BytesPerInterval, 1, slot.MaxPacketSize);
        }

        // Only different settings of one interface may share an address, and then they share its slot.
        var byAddress = endpoints.GroupBy(endpoint => endpoint.Address).ToList();
        Assert.All(byAddress, sharing => Assert.Single(sharing.DistinctBy(endpoint => (endpoint.InterfaceNumber, endpoint.Slot, endpoint.Type))));
        Assert.All(byAddress, sharing => Assert.Distinct(sharing.Select(endpoint => endpoint.AlternateSetting)));
        Assert.Distinct(byAddress.Select(sharing => sharing.First().Slot));

        var sizes = byAddress.Where(sharing => sharing.Key.Direction == UsbDirection.In)
            .Select(sharing => sharing.Max(endpoint => endpoint.BytesPerInterval)).ToList();
        Assert.InRange(sizes.Count, 0, table.MaxInEndpoints ?? 15);
        if (table.TransmitFifos.Count > 0)
        {
            Assert.All(sizes, size => Assert.True(sizes.Count(other => other >= size) <= table.TransmitFifos.Count(fifo => fifo >= size)));
        }
    }
}
