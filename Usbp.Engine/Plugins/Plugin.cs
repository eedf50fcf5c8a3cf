namespace Usbp.Engine;

/// <summary>One exported driver of a loaded assembly.</summary>
internal sealed class Plugin(PluginAssembly owner, PluginInfo info)
{
    public PluginInfo Info => info;

    /// <summary>Constructs a driver, which keeps the assembly loaded until its entry is released.</summary>
    /// <param name="spec">The settings, name and priority.</param>
    /// <param name="logName">What the driver's logger is called.</param>
    /// <exception cref="UsbpException">A setting is unknown or wrong, an import is missing, or the constructor threw.</exception>
    public DriverEntry Create(DriverSpec spec, string logName)
    {
        info.Check(spec);
        owner.Retain();
        var scope = new DriverScope(spec.Settings, logName, owner.Release);
        try
        {
            var driver = owner.Container.Construct(info.Name, scope);
            return new DriverEntry(driver) { Plugin = info.Name, Name = spec.Name, Priority = spec.Priority, Released = scope.ReleaseAsync };
        }
        catch (Exception failure)
        {
            _ = scope.ReleaseAsync();
            if (failure is SettingsException && failure.Message.StartsWith(spec.Settings.Origin + ":", StringComparison.Ordinal))
            {
                throw;
            }

            throw DriverFailure.Explain(info.Name, "be constructed", failure);
        }
    }
}
