namespace Usbp.Testing;

/// <summary>Checks any device against chapter 9 of the USB 2.0 specification, from the host's side.</summary>
public static class Chapter9Check
{
    /// <summary>Checks a device that has only <paramref name="driver"/>, at each speed that the controller has.</summary>
    /// <param name="driver">The driver, which is started and stopped once for each speed.</param>
    /// <param name="options">The controller's table and the like. If they name a speed, only that one is checked.</param>
    /// <param name="cancellationToken">Gives up.</param>
    /// <returns>One line for each rule that is broken and each fault of the driver; assert that there are none.</returns>
    public static async Task<IReadOnlyList<string>> RunAsync(InterfaceDriver driver, TestDeviceOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var fastest = options.Capabilities?.MaxSpeed ?? UsbSpeed.High;
        List<string> problems = [];
        foreach (var speed in options.Speed is { } only ? [only] : Enum.GetValues<UsbSpeed>().Where(speed => speed <= fastest))
        {
            var test = await TestDevice.StartAsync(options with { Speed = speed }, driver).ConfigureAwait(false);
            await using (test.ConfigureAwait(false))
            {
                var found = await RunAsync(test.Host, test.Device.Controller.Capabilities.SupportsStall, cancellationToken).ConfigureAwait(false);
                await test.Host.UnplugAsync().ConfigureAwait(false);
                await test.Device.SettleAsync().ConfigureAwait(false);
                var faults = test.Device.GetStatus().Drivers.Where(status => status.Fault is not null).Select(status => $"{status.Name} {status.Fault}");
                problems.AddRange(found.Concat(faults).Select(problem => $"{speed} speed: {problem}"));
            }
        }

        return problems;
    }

    /// <summary>Checks the device that <paramref name="host"/> reaches, and leaves it configured.</summary>
    /// <returns>One line for each rule that is broken; assert that there are none.</returns>
    public static Task<IReadOnlyList<string>> RunAsync(UsbHost host, CancellationToken cancellationToken = default) =>
        RunAsync(host ?? throw new ArgumentNullException(nameof(host)), halts: true, cancellationToken);

    private static async Task<IReadOnlyList<string>> RunAsync(UsbHost host, bool halts, CancellationToken cancellationToken)
    {
        try
        {
            var device = await host.EnumerateAsync(cancellationToken).ConfigureAwait(false);
            return [.. DescriptorRules.Check(device), .. await new RequestRules(host, halts, cancellationToken).CheckAsync().ConfigureAwait(false)];
        }
        catch (Exception failure) when (failure is TransferException or InvalidDataException)
        {
            return [$"The check could not finish: {failure.Message}"];
        }
    }
}
