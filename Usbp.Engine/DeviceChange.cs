namespace Usbp.Engine;

/// <summary>A batch of edits to a device's drivers and options. It takes effect whole or not at all, with at most one reconnect.</summary>
public sealed class DeviceChange
{
    private const int LongestName = 64;

    private readonly List<DriverEntry> drivers;
    private readonly List<DriverEntry> offered = [];

    internal DeviceChange(IEnumerable<DriverEntry> current, DeviceOptions options) => (drivers, Options) = ([.. current], options);

    /// <summary>The drivers as they stand with the edits so far, in the order of attaching. Each has its name.</summary>
    public IReadOnlyList<DriverEntry> Drivers => drivers;

    /// <summary>The device's options.</summary>
    public DeviceOptions Options
    {
        get;
        set => field = value ?? throw new ArgumentNullException(nameof(value));
    }

    /// <summary>Every entry that was passed in, whether or not it stayed, so that each can be released.</summary>
    internal IReadOnlyList<DriverEntry> Offered => offered;

    /// <summary>Attaches a driver after all the others.</summary>
    /// <returns>The name that it gets.</returns>
    /// <exception cref="SettingsException">The name is taken or not valid, or the device has 256 drivers.</exception>
    public string Add(InterfaceDriver driver, string? name = null) => Add(new DriverEntry(driver) { Name = name });

    /// <inheritdoc cref="Add(InterfaceDriver, string?)"/>
    public string Add(DriverEntry entry)
    {
        Offer(entry);
        var name = entry.Name ?? FreeName(entry.Plugin);
        if (name.Length is 0 or > LongestName || name.Any(c => char.IsControl(c) || char.IsWhiteSpace(c)))
        {
            throw new SettingsException($"A driver's name is 1 to {LongestName} characters with no spaces, which '{name}' is not.");
        }

        if (IndexOf(name) >= 0)
        {
            throw new SettingsException($"The device already has a driver named '{name}'. Give this one another name.");
        }

        if (drivers.Count >= UsbpLimits.Drivers)
        {
            throw new SettingsException($"A device can have at most {UsbpLimits.Drivers} drivers attached.");
        }

        drivers.Add(entry with { Name = name });
        return name;
    }

    /// <summary>Detaches the driver called <paramref name="name"/>.</summary>
    /// <exception cref="SettingsException">There is none.</exception>
    public void Remove(string name) => drivers.RemoveAt(Find(name));

    /// <summary>Detaches every driver.</summary>
    public void RemoveAll() => drivers.Clear();

    /// <summary>
    /// Puts a driver in the place of the one called <paramref name="name"/>, with its name, its turn and, unless it states one, its
    /// priority. If both allow the same handover and the descriptors stay the same, the host notices nothing.
    /// </summary>
    /// <exception cref="SettingsException">There is no driver of that name.</exception>
    public void Replace(string name, InterfaceDriver driver) => Replace(name, new DriverEntry(driver));

    /// <inheritdoc cref="Replace(string, InterfaceDriver)"/>
    public void Replace(string name, DriverEntry entry)
    {
        Offer(entry);
        var index = Find(name);
        drivers[index] = entry with { Name = drivers[index].Name, Priority = entry.Priority ?? drivers[index].Priority };
    }

    /// <summary>Puts entries, or what stands for them, in the order in which selection tries them.</summary>
    internal static List<T> ByPriority<T>(IEnumerable<T> inOrderOfAttaching, Func<T, DriverEntry> entryOf) =>
        [.. inOrderOfAttaching.Reverse().OrderByDescending(item => entryOf(item).Priority ?? 0)];

    private void Offer(DriverEntry entry)
    {
        ArgumentNullException.ThrowIfNull(entry);
        if (drivers.Exists(other => other.Driver == entry.Driver))
        {
            throw new ArgumentException("This driver is already part of the device.", nameof(entry));
        }

        offered.Add(entry);
    }

    private string FreeName(string plugin)
    {
        var name = plugin;
        for (var count = 2; IndexOf(name) >= 0; count++)
        {
            name = $"{plugin}-{count}";
        }

        return name;
    }

    private int IndexOf(string name) => drivers.FindIndex(entry => string.Equals(entry.Name, name, StringComparison.OrdinalIgnoreCase));

    private int Find(string name) => IndexOf(name) is >= 0 and var index
        ? index
        : throw new SettingsException($"The device has no driver named '{name}'. {Spelling.Suggest(name, drivers.Select(entry => entry.Name!))}");
}
