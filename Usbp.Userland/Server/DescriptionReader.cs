namespace Usbp.Userland;

/// <summary>Replays a client's description on a <see cref="DriverBuilder"/>, so that it is held to the same rules as any driver's.</summary>
internal sealed class DescriptionReader(DriverBuilder driver)
{
    /// <summary>Far more than a configuration can use, and few enough that planning with them takes no time.</summary>
    private const int MostInList = 1024;

    private readonly List<(DescriptorSpec Spec, Action<DescriptorType, ReadOnlySpan<DescriptorField>> Add)> descriptors = [];
    private int settings;

    /// <exception cref="ProtocolException">The description is wrong.</exception>
    public void Read(DescribeMessage message)
    {
        try
        {
            var strings = Each(message.Strings, "strings").Select(driver.AddString).ToList();
            foreach (var spec in Each(message.Interfaces, "interfaces"))
            {
                var handle = driver.AddInterface(spec.Class, spec.Subclass, spec.Protocol, spec.Name);
                ReadSetting(handle, spec);
                foreach (var other in Each(spec.Alternates, "alternates"))
                {
                    ReadSetting(handle.AddAlternate(new(other.Class, other.Subclass, other.Protocol), other.Name), other);
                }
            }

            // A descriptor may refer to a handle that comes after it.
            descriptors.ForEach(each => each.Add(each.Spec.Type, [.. Each(each.Spec.Fields, "fields").Select(field => ReadField(field, strings))]));
            ReadDeviceParts(message);
        }
        catch (Exception wrong) when (wrong is ArgumentException or InvalidOperationException or FormatException or SettingsException)
        {
            throw new ProtocolException(wrong.Message.ReplaceLineEndings(" ").TrimEnd('.'));
        }
    }

    private static T[] Each<T>(T[]? list, string key) => list switch
    {
        null => [],
        { Length: > MostInList } => throw new ProtocolException($"'{key}' has more than {MostInList} items"),
        _ => Array.Exists(list, item => item is null) ? throw new ProtocolException($"'{key}' holds a null") : list,
    };

    private static T At<T>(List<T> handles, int place, string kind) =>
        (uint)place < handles.Count ? handles[place] : throw new ProtocolException($"a descriptor refers to {kind} {place}, and there are {handles.Count}");

    /// <summary>These texts are quoted in reasons, warnings and the device's status.</summary>
    private static string? Plain(string? text, string key) =>
        text is null || TextFile.OneLine(text) == text ? text : throw new ProtocolException($"'{key}' is too long or has a control character");

    private static UsbEndpoint AddEndpoint(AlternateSetting setting, EndpointSpec spec)
    {
        var need = spec.Type switch
        {
            TransferType.Bulk => new EndpointNeed(spec.Type),
            TransferType.Interrupt or TransferType.Isochronous => EndpointNeed.Periodic(
                spec.Type,
                spec.BytesPerInterval,
                TimeSpan.FromMicroseconds(spec.IntervalMicroseconds),
                spec.Type == TransferType.Isochronous ? spec.Isochronous : IsochronousOptions.None),
            _ => throw new ProtocolException("an endpoint's type is bulk, interrupt or isochronous"),
        };
        return spec.Direction == UsbDirection.In ? new InEndpoint(setting, need) : new OutEndpoint(setting, need);
    }

    private void ReadSetting(AlternateSetting setting, SettingSpec spec)
    {
        Defer(spec.Descriptors, setting.AddDescriptor);
        foreach (var wanted in Each(spec.Endpoints, "endpoints"))
        {
            var endpoint = AddEndpoint(setting, wanted);
            endpoint.PreferredNumber = wanted.PreferredNumber;
            Defer(wanted.Descriptors, endpoint.AddDescriptor);
        }

        if (++settings > MostInList || driver.Description.Endpoints.Count > MostInList)
        {
            throw new ProtocolException($"a description has at most {MostInList} settings and {MostInList} endpoints in all");
        }
    }

    private void Defer(DescriptorSpec[]? specs, Action<DescriptorType, ReadOnlySpan<DescriptorField>> add) =>
        descriptors.AddRange(Each(specs, "descriptors").Select(spec => (spec, add)));

    private DescriptorField ReadField(FieldSpec field, List<UsbString> strings) => field switch
    {
        ({ } bytes, null, null, null) => DescriptorField.Bytes(Convert.FromHexString(bytes)),
        (null, { } place, null, null) => At(driver.Description.Interfaces, place, "interface"),
        (null, null, { } place, null) => At(strings, place, "string"),
        (null, null, null, { } place) => At(driver.Description.Endpoints, place, "endpoint"),
        _ => throw new ProtocolException("a descriptor's field has exactly one of 'bytes', 'interface', 'string' and 'endpoint'"),
    };

    private void ReadDeviceParts(DescribeMessage message)
    {
        driver.Identity = message.Identity ?? new();
        Array.ForEach([driver.Identity.Manufacturer, driver.Identity.Product, driver.Identity.SerialNumber], text => Plain(text, "identity"));
        driver.ControlEndpoint = Enum.IsDefined(message.ControlEndpoint)
            ? message.ControlEndpoint
            : throw new ProtocolException("'controlEndpoint' is shared, none or exclusive");
        Array.ForEach(Each(message.Claims, "claims"), claim => driver.ClaimDeviceRequests(claim.Kind, claim.Request));
        Array.ForEach(Each(message.DeviceCapabilities, "deviceCapabilities"), each => driver.AddDeviceCapability(each.Type, Convert.FromHexString(each.Data)));
        driver.Description.RemoteWakeup = message.RemoteWakeup;
        driver.Description.DeclineReason = message.Decline is { } reason ? TextFile.OneLine(reason) : null;
        if (message.Function is { } function)
        {
            driver.SetFunction(new(function.Class, function.Subclass, function.Protocol), function.Name);
        }

        if (message.WindowsDriver is { } compatibleId)
        {
            driver.UseWindowsDriver(compatibleId);
            driver.Description.WindowsInterfaceGuid = message.WindowsInterfaceGuid;
        }

        if (message.WebUsb)
        {
            driver.UseWebUsb(Plain(message.LandingPage, "landingPage") is { } page ? new Uri(page, UriKind.Absolute) : null);
        }
    }
}
