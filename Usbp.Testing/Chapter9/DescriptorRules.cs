namespace Usbp.Testing;

/// <summary>The rules of USB 2.0 sections 5 and 9.6 that can be judged from the descriptors alone.</summary>
internal static class DescriptorRules
{
    public static IEnumerable<string> Check(HostDevice device) => CheckDevice(device).Concat(CheckInterfaces(device)).Concat(CheckAssociations(device));

    private static IEnumerable<string> CheckDevice(HostDevice device)
    {
        var (head, configuration) = (device.DeviceDescriptor.ToArray(), device.ConfigurationDescriptor.ToArray());
        if (head is not [18, (byte)DescriptorType.Device, ..] || head.Length != 18 || head[17] == 0)
        {
            yield return "The device descriptor must be 18 bytes long and count at least one configuration.";
        }

        if ((device.Speed, head[7]) is not ((UsbSpeed.Full, 8 or 16 or 32 or 64) or (UsbSpeed.High, 64) or (UsbSpeed.Super, 9)))
        {
            yield return $"bMaxPacketSize0 is {head[7]}, which this speed does not allow.";
        }

        if ((configuration[7] & 0x9F) != 0x80 || configuration[5] == 0 || device.Identity.MaxPower > (device.Speed == UsbSpeed.Super ? 900 : 500))
        {
            yield return "The configuration's value, attributes or power is out of range.";
        }

        var numbers = device.Interfaces.Select(setting => (int)setting.Number).Distinct().ToList();
        if (!numbers.SequenceEqual(Enumerable.Range(0, configuration[4])))
        {
            yield return $"bNumInterfaces is {configuration[4]}, but the interfaces are {string.Join(", ", numbers)}.";
        }
    }

    private static IEnumerable<string> CheckInterfaces(HostDevice device)
    {
        foreach (var settings in device.Interfaces.GroupBy(setting => setting.Number))
        {
            if (!settings.Select(setting => (int)setting.AlternateSetting).SequenceEqual(Enumerable.Range(0, settings.Count())))
            {
                yield return $"The settings of interface {settings.Key} do not count up from 0.";
            }
        }

        foreach (var setting in device.Interfaces)
        {
            var place = $"setting {setting.AlternateSetting} of interface {setting.Number}";
            if (setting.Class.Class == UsbClass.PerInterface)
            {
                yield return $"The class of {place} is 0, which is reserved.";
            }

            if (setting.DeclaredEndpoints != setting.Endpoints.Count)
            {
                yield return $"bNumEndpoints of {place} is {setting.DeclaredEndpoints}, but it has {setting.Endpoints.Count}.";
            }

            var neighbours = device.Interfaces.Where(other => other == setting || other.Number != setting.Number).SelectMany(other => other.Endpoints).ToList();
            foreach (var endpoint in setting.Endpoints)
            {
                if (neighbours.Exists(other => other != endpoint && other.Address == endpoint.Address))
                {
                    yield return $"Endpoint {endpoint.Address} of {place} shares its address with another.";
                }

                if (FindProblem(endpoint, device.Speed, setting.AlternateSetting == 0) is { } problem)
                {
                    yield return $"Endpoint {endpoint.Address} of {place} {problem}.";
                }
            }
        }
    }

    private static string? FindProblem(HostEndpoint endpoint, UsbSpeed speed, bool isDefaultSetting)
    {
        var sizeFits = (endpoint.Type, speed, endpoint.MaxPacketSize) switch
        {
            (TransferType.Bulk, _, _) and ((_, UsbSpeed.Full, 8 or 16 or 32 or 64) or (_, UsbSpeed.High, 512) or (_, UsbSpeed.Super, 1024)) => true,
            (TransferType.Bulk, _, _) => false,
            (TransferType.Interrupt, UsbSpeed.Full, var size) => size <= 64,
            (_, _, var size) => size <= (speed == UsbSpeed.Full ? 1023 : 1024),
        };
        var longestInterval = endpoint.Type == TransferType.Interrupt && speed == UsbSpeed.Full ? 255 : 16;
        return endpoint switch
        {
            _ when endpoint.Address.Number == 0 || (endpoint.Address.Value & 0x70) != 0 => "has an address that is not valid",
            _ when !sizeFits => $"has packets of {endpoint.MaxPacketSize} bytes, which this speed does not allow for {endpoint.Type}",
            { PacketsPerInterval: > 1 } when endpoint.PacketsPerInterval > 3 || speed != UsbSpeed.High || endpoint.Type == TransferType.Bulk => "cannot be high-bandwidth",
            { Type: not TransferType.Bulk } when endpoint.IntervalCode < 1 || endpoint.IntervalCode > longestInterval => $"has bInterval {endpoint.IntervalCode}",
            { Type: TransferType.Isochronous, MaxPacketSize: > 0 } when isDefaultSetting => "takes isochronous bandwidth in the default setting (section 5.6.3)",
            { Type: TransferType.Interrupt, MaxPacketSize: > 64 } when isDefaultSetting => "has more than 64 bytes in the default setting (section 5.7.3)",
            _ when speed == UsbSpeed.Super && (endpoint.Descriptors is not [var first, ..] || first.Span[1] != (byte)DescriptorType.SuperSpeedCompanion) => "has no companion",
            _ => null,
        };
    }

    private static IEnumerable<string> CheckAssociations(HostDevice device)
    {
        var descriptors = HostDevice.Split(device.ConfigurationDescriptor).Select(descriptor => descriptor.ToArray()).ToList();
        foreach (var (association, next) in descriptors.Zip([.. descriptors.Skip(1), []]).Where(pair => pair.First[1] == (byte)DescriptorType.InterfaceAssociation))
        {
            if (association is not [8, _, var first, > 0 and var count, ..] || next is not [_, (byte)DescriptorType.Interface, var number, ..]
                || number != first || first + count > descriptors[0][4])
            {
                yield return "An interface association does not stand directly before its interfaces.";
            }
        }
    }
}
