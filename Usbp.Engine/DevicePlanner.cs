namespace Usbp.Engine;

/// <summary>Works out what a device would be, without starting anything.</summary>
public static class DevicePlanner
{
    /// <summary>Describes, selects and solves <paramref name="drivers"/>, which are given in the order of attaching.</summary>
    /// <exception cref="UsbpException">A name or an option is wrong, or a driver failed to describe itself.</exception>
    /// <exception cref="InvalidOperationException">One of the drivers is part of a device.</exception>
    public static DevicePlan Plan(IEnumerable<DriverEntry> drivers, ControllerCapabilities controller, DeviceOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(drivers);
        ArgumentNullException.ThrowIfNull(controller);
        var named = new DeviceChange([], options ?? new());
        foreach (var entry in drivers)
        {
            named.Add(entry);
        }

        var candidates = DeviceChange.ByPriority(named.Drivers, entry => entry).ConvertAll(entry => Describe(entry, controller));
        return Composer.Compose(candidates, controller, named.Options).Plan;
    }

    private static Candidate Describe(DriverEntry entry, ControllerCapabilities controller)
    {
        // Describing again would replace the handles that the running driver uses.
        if (entry.Driver.IsAttached)
        {
            throw new InvalidOperationException($"'{entry.Name}' is part of a device; read that device's plan.");
        }

        try
        {
            return new Candidate(entry.Name!, entry.Plugin, DriverDescription.Of(entry.Driver, controller, entry.Name!));
        }
        catch (Exception failure)
        {
            throw DriverFailure.Explain(entry.Name!, "describe itself", failure);
        }
    }
}
