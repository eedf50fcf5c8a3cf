namespace Usbp.Engine;

/// <summary>The drivers kept so far, and what they leave of each of the controller's limits.</summary>
internal sealed class Selection(ControllerCapabilities controller, DeviceOptions options, SlotTable slots)
{
    private readonly EndpointSolver endpoints = new(controller, slots);
    private readonly HashSet<string> strings = new(StringComparer.Ordinal);
    private int interfaces;
    private int length = ConfigurationWriter.HeaderLength;

    /// <summary>Highest priority first.</summary>
    public List<DriverNeeds> Kept { get; } = [];

    public DriverNeeds? NonCooperative { get; private set; }

    /// <summary>Keeps the driver and returns null, or changes nothing and returns the reason.</summary>
    public string? TryKeep(Candidate candidate)
    {
        var driver = candidate.Description;
        if ((FindFault(driver) ?? Cooperation.FindConflict(driver, Kept, NonCooperative, options.AllowMixing) ?? CheckInterfaces(driver)) is { } early)
        {
            return early;
        }

        var needs = new DriverNeeds(candidate, controller.MaxSpeed);
        var added = ConfigurationWriter.LengthOf(driver, controller.MaxSpeed, associated: true);
        if ((CheckLength(driver, added) ?? CheckStrings(driver) ?? endpoints.TryAdd(needs.Demands)) is { } late)
        {
            return late;
        }

        Kept.Add(needs);
        NonCooperative ??= Cooperation.WhyNot(driver) is null ? null : needs;
        interfaces += driver.Interfaces.Count;
        length += added;
        strings.UnionWith(TextsOf(driver));
        return null;
    }

    private static IEnumerable<string> TextsOf(DriverDescription driver) => driver.Strings.Select(text => text.Text).Where(text => text.Length > 0);

    /// <summary>What keeps the driver off this controller even when it is alone.</summary>
    private string? FindFault(DriverDescription driver)
    {
        if (driver.DeclineReason is { } declined)
        {
            return string.IsNullOrWhiteSpace(declined) ? $"declines to work on {controller.Name}" : declined;
        }

        if (driver.Interfaces.Count == 0)
        {
            return "describes no interface; its Describe method must add at least one";
        }

        if (IdentityResolver.FindProblem(IdentityResolver.Fill(options.Identity, driver.Identity), controller) is { } problem)
        {
            return problem;
        }

        foreach (var usbInterface in driver.Interfaces)
        {
            if (usbInterface.Settings.Count > 1 && !controller.SupportsAlternateSettings)
            {
                return Advise($"needs alternate settings; {controller.Name} has none");
            }

            if (controller.ClassDescriptors is not null
                && usbInterface.Settings.Select(FindForeignDescriptor).FirstOrDefault(found => found is not null) is { } foreign)
            {
                return foreign;
            }
        }

        return null;
    }

    private string? FindForeignDescriptor(AlternateSetting setting) =>
        setting.Descriptors.Concat(setting.Endpoints.SelectMany(endpoint => endpoint.Descriptors))
            .FirstOrDefault(descriptor => !controller.CanCarry(descriptor.Type, setting.Class.Class, descriptor.Length)) is { } foreign
            ? Advise($"needs a class descriptor of type 0x{(byte)foreign.Type:x2} in an interface of class {setting.Class}; "
                + $"{controller.Name} cannot carry it")
            : null;

    private string? CheckInterfaces(DriverDescription driver) => interfaces + driver.Interfaces.Count <= controller.MaxInterfaces
        ? null
        : $"needs {Wording.Count(driver.Interfaces.Count, "interface")}; {controller.Name} allows {controller.MaxInterfaces}{HeldBy(Kept)}";

    private string? CheckLength(DriverDescription driver, int added)
    {
        var limit = Math.Min(Math.Min(controller.MaxConfigurationLength, controller.MaxControlTransfer), ushort.MaxValue);
        if (Kept.Count == 0 && !IdentityResolver.UsesAssociations([driver], options.Identity))
        {
            added = ConfigurationWriter.LengthOf(driver, controller.MaxSpeed, associated: false);
        }

        return length + added <= limit
            ? null
            : Advise($"needs {added} bytes of the configuration descriptor; {controller.Name} allows {limit} and {Math.Max(limit - length, 0)} are left"
                + (Kept.Count == 0 ? "" : $", with the rest{HeldBy(Kept)[1..]}"));
    }

    private string? CheckStrings(DriverDescription driver)
    {
        var longest = StringPool.LongestOn(controller);
        if (driver.Strings.Find(text => text.Text.Length > longest) is { } tooLong)
        {
            return Advise($"needs a string of {tooLong.Text.Length} UTF-16 units; a control transfer on {controller.Name} holds {longest}");
        }

        if (strings.Count + driver.Strings.Count <= StringPool.DriverCapacity)
        {
            return null;
        }

        var added = TextsOf(driver).Distinct(StringComparer.Ordinal).Count(text => !strings.Contains(text));
        return strings.Count + added <= StringPool.DriverCapacity
            ? null
            : $"needs {Wording.Count(added, "string")}; a device has {StringPool.DriverCapacity} for its drivers"
                + HeldBy(Kept.Where(other => other.Description.Strings.Count > 0));
    }

    private static string HeldBy(IEnumerable<DriverNeeds> drivers) => Wording.HeldBy(drivers.Select(driver => driver.Name).Reverse());

    private string Advise(string reason) => string.IsNullOrWhiteSpace(controller.Advice) ? reason : $"{reason}; {controller.Advice}";
}
