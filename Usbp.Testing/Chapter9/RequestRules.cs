namespace Usbp.Testing;

/// <summary>Sends the standard requests of USB 2.0 section 9.4 to an enumerated device, in each state, and judges the answers.</summary>
internal sealed class RequestRules(UsbHost host, bool halts, CancellationToken cancellationToken)
{
    private const int Ep0 = 0;

    private readonly HostDevice device = host.Device;
    private readonly List<string> problems = [];

    private byte ConfigurationValue => device.ConfigurationDescriptor.Span[5];

    private bool CanWake => (device.ConfigurationDescriptor.Span[7] & 0x20) != 0;

    private int InterfaceCount => device.ConfigurationDescriptor.Span[4];

    public async Task<List<string>> CheckAsync()
    {
        await CheckDescriptorsAsync().ConfigureAwait(false);
        await CheckWakeupAsync().ConfigureAwait(false);
        foreach (var setting in device.Interfaces.Reverse())
        {
            await CheckSettingAsync(setting).ConfigureAwait(false);
        }

        await CheckRefusalsAsync().ConfigureAwait(false);
        await CheckAddressStateAsync().ConfigureAwait(false);
        await host.EnumerateAsync(cancellationToken).ConfigureAwait(false);
        Expect(host.Device.ConfigurationDescriptor.Span.SequenceEqual(device.ConfigurationDescriptor.Span), "The configuration changed across a reset.");
        return problems;
    }

    private static SetupPacket Get(StandardRequest request, RequestRecipient recipient, int value, int index, int length) =>
        SetupPacket.In(RequestKind.Standard, recipient, (byte)request, value, index, length);

    private static SetupPacket Set(StandardRequest request, RequestRecipient recipient, int value, int index = 0) =>
        SetupPacket.Out(RequestKind.Standard, recipient, (byte)request, value, index);

    private static SetupPacket Descriptor(DescriptorType type, int length, int index = 0) =>
        Get(StandardRequest.GetDescriptor, RequestRecipient.Device, ((int)type << 8) | index, 0, length);

    private async Task CheckDescriptorsAsync()
    {
        foreach (var length in new[] { 1, 8, 9, 64, device.ConfigurationDescriptor.Length + 1 })
        {
            await AnswersAsync(Descriptor(DescriptorType.Device, length), [.. device.DeviceDescriptor.ToArray().Take(length)]).ConfigureAwait(false);
            await AnswersAsync(Descriptor(DescriptorType.Configuration, length), [.. device.ConfigurationDescriptor.ToArray().Take(length)]).ConfigureAwait(false);
        }

        var qualifier = await TryAsync(Descriptor(DescriptorType.DeviceQualifier, 10)).ConfigureAwait(false);
        var other = await TryAsync(Descriptor(DescriptorType.OtherSpeedConfiguration, 4096)).ConfigureAwait(false);
        Expect(qualifier is not null || device.Speed != UsbSpeed.High, "A high-speed device must have a device qualifier.");
        Expect(
            (qualifier, other) is (null, null) or ([10, (byte)DescriptorType.DeviceQualifier, ..], [9, (byte)DescriptorType.OtherSpeedConfiguration, ..]),
            "The device qualifier and the other-speed configuration must be well formed, and come together.");
        Expect(other is null || HostDevice.ParseInterfaces(other).Count == device.Interfaces.Count, "The other speed has other interfaces.");

        var version = device.DeviceDescriptor.Span[2] | (device.DeviceDescriptor.Span[3] << 8);
        var bos = await TryAsync(Descriptor(DescriptorType.Bos, 4096)).ConfigureAwait(false);
        Expect(
            version <= 0x0200 || (bos is [5, (byte)DescriptorType.Bos, var low, var high, var count, ..] && bos.Length == (low | (high << 8)) && HostDevice.Split(bos).Count() == count + 1),
            "bcdUSB is above 2.00, but the BOS is missing or its length or count is wrong.");

        var languages = await TryAsync(Descriptor(DescriptorType.String, 255)).ConfigureAwait(false);
        Expect(
            languages is [>= 4, (byte)DescriptorType.String, ..] || device.Identity is { Manufacturer: null, Product: null, SerialNumber: null },
            "The device has strings but lists no language.");
    }

    private async Task CheckWakeupAsync()
    {
        var (status, allow) = (Get(StandardRequest.GetStatus, RequestRecipient.Device, 0, 0, 2), Set(StandardRequest.SetFeature, RequestRecipient.Device, StandardFeature.RemoteWakeup));
        var powered = (byte)((await TryAsync(status).ConfigureAwait(false) ?? [0])[0] & 1);
        await AnswersAsync(status, [powered, 0]).ConfigureAwait(false);
        if (!CanWake)
        {
            await StallsAsync(allow).ConfigureAwait(false);
        }
        else if (device.Speed != UsbSpeed.Super)
        {
            await AnswersAsync(allow, []).ConfigureAwait(false);
            await AnswersAsync(status, [(byte)(powered | 2), 0]).ConfigureAwait(false);
            await AnswersAsync(allow with { Request = (byte)StandardRequest.ClearFeature }, []).ConfigureAwait(false);
            await AnswersAsync(status, [powered, 0]).ConfigureAwait(false);
        }
    }

    private async Task CheckSettingAsync(HostInterface setting)
    {
        var select = Set(StandardRequest.SetInterface, RequestRecipient.Interface, setting.AlternateSetting, setting.Number);
        await AnswersAsync(select, []).ConfigureAwait(false);
        await AnswersAsync(Get(StandardRequest.GetInterface, RequestRecipient.Interface, 0, setting.Number, 1), [setting.AlternateSetting]).ConfigureAwait(false);
        var wakeCapable = (byte)(CanWake && device.Speed == UsbSpeed.Super && setting.Number == 0 ? 1 : 0);
        await AnswersAsync(Get(StandardRequest.GetStatus, RequestRecipient.Interface, 0, setting.Number, 2), [wakeCapable, 0]).ConfigureAwait(false);
        foreach (var endpoint in setting.Endpoints.Where(endpoint => halts && endpoint.Type != TransferType.Isochronous))
        {
            var status = Get(StandardRequest.GetStatus, RequestRecipient.Endpoint, 0, endpoint.Address.Value, 2);
            var halt = Set(StandardRequest.SetFeature, RequestRecipient.Endpoint, StandardFeature.EndpointHalt, endpoint.Address.Value);

            // Both CLEAR_FEATURE and SET_INTERFACE end a halt (section 9.4.5).
            foreach (var clear in new[] { halt with { Request = (byte)StandardRequest.ClearFeature }, select })
            {
                await AnswersAsync(halt, []).ConfigureAwait(false);
                await AnswersAsync(status, [1, 0]).ConfigureAwait(false);
                await AnswersAsync(clear, []).ConfigureAwait(false);
                await AnswersAsync(status, [0, 0]).ConfigureAwait(false);
            }
        }
    }

    private async Task CheckRefusalsAsync()
    {
        await StallsAsync(Descriptor(DescriptorType.Interface, 9)).ConfigureAwait(false);
        await StallsAsync(Descriptor(DescriptorType.Endpoint, 7)).ConfigureAwait(false);
        await StallsAsync(Descriptor(DescriptorType.Configuration, 9, index: device.DeviceDescriptor.Span[17])).ConfigureAwait(false);
        await StallsAsync(Get((StandardRequest)0x7F, RequestRecipient.Device, 0, 0, 2)).ConfigureAwait(false);
        await StallsAsync(Get(StandardRequest.GetInterface, RequestRecipient.Interface, 0, InterfaceCount, 1)).ConfigureAwait(false);
        await StallsAsync(Set(StandardRequest.SetInterface, RequestRecipient.Interface, device.Interfaces.Count(setting => setting.Number == 0), 0)).ConfigureAwait(false);
        await StallsAsync(Set(StandardRequest.SetConfiguration, RequestRecipient.Device, 0xEE)).ConfigureAwait(false);
        await AnswersAsync(Get(StandardRequest.GetConfiguration, RequestRecipient.Device, 0, 0, 1), [ConfigurationValue]).ConfigureAwait(false);

        var used = device.Interfaces.Where(setting => setting.AlternateSetting == 0).SelectMany(setting => setting.Endpoints).Select(endpoint => (int)endpoint.Address.Value);
        foreach (var unused in Enumerable.Range(0x81, 15).Except(used).Take(1))
        {
            await StallsAsync(Get(StandardRequest.GetStatus, RequestRecipient.Endpoint, 0, unused, 2)).ConfigureAwait(false);
        }
    }

    private async Task CheckAddressStateAsync()
    {
        await AnswersAsync(Set(StandardRequest.SetConfiguration, RequestRecipient.Device, 0), []).ConfigureAwait(false);
        await AnswersAsync(Get(StandardRequest.GetConfiguration, RequestRecipient.Device, 0, 0, 1), [0]).ConfigureAwait(false);
        await AnswersAsync(Get(StandardRequest.GetStatus, RequestRecipient.Endpoint, 0, Ep0, 2), [0, 0]).ConfigureAwait(false);
        await StallsAsync(Get(StandardRequest.GetInterface, RequestRecipient.Interface, 0, 0, 1)).ConfigureAwait(false);
        await StallsAsync(Set(StandardRequest.SetInterface, RequestRecipient.Interface, 0, 0)).ConfigureAwait(false);
        foreach (var endpoint in device.Interfaces.SelectMany(setting => setting.Endpoints).Take(1))
        {
            await StallsAsync(Get(StandardRequest.GetStatus, RequestRecipient.Endpoint, 0, endpoint.Address.Value, 2)).ConfigureAwait(false);
        }
    }

    private async Task AnswersAsync(SetupPacket setup, byte[] expected)
    {
        var answer = await TryAsync(setup).ConfigureAwait(false);
        Expect(
            answer is not null && answer.AsSpan().SequenceEqual(expected),
            $"{setup} {(answer is null ? "was stalled" : $"gave [{Convert.ToHexString(answer)}]")}, and should give [{Convert.ToHexString(expected)}].");
    }

    private async Task StallsAsync(SetupPacket setup) => Expect(await TryAsync(setup).ConfigureAwait(false) is null, $"{setup} should be stalled.");

    /// <returns>Null for a stall.</returns>
    private async Task<byte[]?> TryAsync(SetupPacket setup)
    {
        try
        {
            var data = new byte[setup.Length];
            return data[..await host.ControlAsync(setup, data, cancellationToken).ConfigureAwait(false)];
        }
        catch (TransferException stall) when (stall.Status == TransferStatus.Stalled)
        {
            return null;
        }
    }

    private void Expect(bool holds, string problem)
    {
        if (!holds)
        {
            problems.Add(problem);
        }
    }
}
