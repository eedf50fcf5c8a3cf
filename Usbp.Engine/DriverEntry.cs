using System.Reflection;

namespace Usbp.Engine;

/// <summary>A driver, with the name and priority that it has in a device.</summary>
public sealed record DriverEntry
{
    /// <summary>Wraps <paramref name="driver"/>. A device starts and stops it; disposing it is left to whoever made it.</summary>
    public DriverEntry(InterfaceDriver driver)
    {
        ArgumentNullException.ThrowIfNull(driver);
        Driver = driver;
        Plugin = PluginNameOf(driver.GetType());
    }

    /// <summary>The driver.</summary>
    public InterfaceDriver Driver { get; }

    /// <summary>The kind of driver. The default is its exported name, or else its type's name in lower case without "Driver".</summary>
    public string Plugin { get; init; }

    /// <summary>A name that no other driver of the device has. The default is the plugin's name, then <c>mass-2</c>, <c>mass-3</c>.</summary>
    public string? Name { get; init; }

    /// <summary>A larger number wins; among equals, the driver attached later does. The default is 0.</summary>
    public int? Priority { get; init; }

    /// <summary>Called once when the device has finished with the driver: it was removed, or the change that brought it failed.</summary>
    internal Func<Task>? Released { get; init; }

    private static string PluginNameOf(Type type) =>
        type.GetCustomAttribute<ExportInterfaceDriverAttribute>()?.Name
        ?? (type.Name is { Length: > 6 } name && name.EndsWith("Driver", StringComparison.Ordinal) ? name[..^6] : type.Name).Split('`')[0].ToLowerInvariant();
}
