namespace Usbp.Engine;

/// <summary>Merges the drivers' device capabilities into one BOS (USB 3.2 section 9.6.2). What cannot be carried is left out with a warning.</summary>
internal sealed class BosBuilder
{
    private const int HeaderLength = 5;
    private const byte Usb2Extension = 0x02;
    private const byte SuperSpeed = 0x03;
    private const byte ContainerId = 0x04;
    private const byte Platform = 0x05;
    private const uint LinkPowerManagementWithBesl = 0x06;
    private const int FullHighAndSuperSpeed = 0x0E;
    private const int WorksFromFullSpeed = 1;
    private const int LongestU1ExitMicroseconds = 10;
    private const int LongestU2ExitMicroseconds = 2047;

    private readonly ControllerCapabilities controller;
    private readonly List<string> warnings;
    private readonly List<byte[]> capabilities = [];
    private readonly int limit;
    private bool wanted;

    private BosBuilder(ControllerCapabilities controller, List<string> warnings)
    {
        (this.controller, this.warnings) = (controller, warnings);
        limit = Math.Min(controller.MaxControlTransfer, ushort.MaxValue);

        // A SuperSpeed device must have a BOS and must offer link power management. Others promise no more than they need to.
        wanted = controller.MaxSpeed == UsbSpeed.Super;
        capabilities.Add(Open(7, Usb2Extension).DoubleWord(wanted ? LinkPowerManagementWithBesl : 0).ToArray());
        if (wanted)
        {
            capabilities.Add(Open(10, SuperSpeed).Byte(0).Word(FullHighAndSuperSpeed).Byte(WorksFromFullSpeed)
                .Byte(LongestU1ExitMicroseconds).Word(LongestU2ExitMicroseconds).ToArray());
        }
    }

    private int Length => HeaderLength + capabilities.Sum(capability => capability.Length);

    public static BosContents Build(
        IReadOnlyList<Placement> placements, ControllerCapabilities controller, byte[]? microsoftOsSet, List<string> warnings)
    {
        var builder = new BosBuilder(controller, warnings);
        var drivers = placements.Select(placement => placement.Candidate).ToList();
        var code = drivers.Exists(driver => driver.Description.WebUsb) || microsoftOsSet is not null ? PickVendorCode(drivers) : null;
        var set = microsoftOsSet is null ? null : builder.AddMicrosoftOs(drivers, microsoftOsSet, code);
        var page = builder.AddWebUsb(drivers, code);
        foreach (var driver in drivers)
        {
            driver.Description.DeviceCapabilities.ForEach(capability => builder.AddOwn(driver, capability));
        }

        return new(builder.Finish(), code ?? 0, set, page);
    }

    public static byte[] PlatformCapability(Guid platform, ReadOnlySpan<byte> data) =>
        Open(20 + data.Length, Platform).Byte(0).Bytes(platform.ToByteArray()).Bytes(data).ToArray();

    private static DescriptorWriter Open(int length, byte type) => new DescriptorWriter().Header(length, DescriptorType.DeviceCapability).Byte(type);

    /// <summary>A request code that no driver claims. FTDI's are avoided too, since a driver that has endpoint 0 to itself claims nothing.</summary>
    private static byte? PickVendorCode(List<Candidate> drivers)
    {
        const int First = 0x4D;
        var claimed = drivers.SelectMany(driver => driver.Description.Claims).Where(claim => claim.Kind == RequestKind.Vendor)
            .Select(claim => claim.Request).ToHashSet();
        for (var i = 0; i <= byte.MaxValue; i++)
        {
            var code = (byte)(First + i);
            if (code is not (<= 0x21 or (>= 0x90 and <= 0x92)) && !claimed.Contains(code))
            {
                return code;
            }
        }

        return null;
    }

    private static string Names(IEnumerable<Candidate> drivers) => string.Join(", ", drivers.Select(driver => driver.Name));

    private byte[]? AddMicrosoftOs(List<Candidate> drivers, byte[] set, byte? code)
    {
        var what = $"Microsoft OS 2.0 descriptors for {Names(drivers.Where(driver => driver.Description.WindowsCompatibleId is not null))}";
        return TryAdd(what, code is null ? null : MicrosoftOsDescriptors.BuildCapability(set.Length, code.Value), set.Length) ? set : null;
    }

    private byte[]? AddWebUsb(List<Candidate> drivers, byte? code)
    {
        var asking = drivers.FindAll(driver => driver.Description.WebUsb);
        if (asking.Count == 0)
        {
            return null;
        }

        var owner = asking.Find(driver => driver.Description.LandingPage is not null);
        var page = owner is null ? null : WebUsbDescriptors.BuildUrl(owner.Description.LandingPage!, limit);
        if (!TryAdd($"WebUSB descriptors for {Names(asking)}", code is null ? null : WebUsbDescriptors.BuildCapability(page is not null, code.Value)))
        {
            return null;
        }

        if (owner is not null && page is null)
        {
            warnings.Add($"the device has no WebUSB landing page for {owner.Name}: the address is too long for a descriptor");
        }

        return page;
    }

    private void AddOwn(Candidate driver, byte[] capability)
    {
        var type = capability[2];
        var what = $"device capability 0x{type:x2} for {driver.Name}";
        if (capabilities.Exists(other => other.AsSpan().SequenceEqual(capability)))
        {
            wanted |= controller.SupportsBos;
        }
        else if (type is Usb2Extension or SuperSpeed)
        {
            warnings.Add($"the device has no {what}: the engine describes the link itself");
        }
        else if (type == ContainerId && capabilities.Exists(other => other[2] == type))
        {
            warnings.Add($"the device has no {what}: it already has a container ID");
        }
        else
        {
            TryAdd(what, capability);
        }
    }

    /// <param name="what">Names the capability in a warning.</param>
    /// <param name="capability">The descriptor, or null if it needs a vendor request code and there is none.</param>
    /// <param name="replyLength">The length of what the host would go on to fetch.</param>
    private bool TryAdd(string what, byte[]? capability, int replyLength = 0)
    {
        var needed = Math.Max(Length + (capability?.Length ?? 0), replyLength);
        var problem = capability switch
        {
            _ when !controller.SupportsBos => $"{controller.Name} cannot carry a BOS",
            null => "the drivers claim every vendor request code",
            _ when needed > limit => $"that takes a control transfer of {needed} bytes, and {controller.Name} allows {limit}",
            _ when capabilities.Count == byte.MaxValue => $"a BOS holds {byte.MaxValue} capabilities",
            _ => null,
        };
        if (problem is not null)
        {
            warnings.Add($"the device has no {what}: {problem}");
            return false;
        }

        capabilities.Add(capability!);
        wanted = true;
        return true;
    }

    private byte[] Finish()
    {
        var bos = new DescriptorWriter().Header(HeaderLength, DescriptorType.Bos).Word(Length).Byte(capabilities.Count);
        capabilities.ForEach(capability => bos.Bytes(capability));
        return wanted ? bos.ToArray() : [];
    }
}
