using Microsoft.Extensions.Logging;

namespace Usbp.Controllers;

/// <summary>A physical port: finds its controller, and knows whether the port can be a device at the moment.</summary>
internal sealed class GadgetPort(GadgetOptions options, ILogger logger) : IDisposable
{
    private string? roleToRestore;
    private string? awaited;

    public RoleSwitch? Switch { get; private set; }

    /// <summary>Picks the controller. On a dual-role port, or if the options say so, it waits for one.</summary>
    /// <param name="name">The controller's name, or null for the first that is free.</param>
    /// <param name="cancellationToken">Gives up waiting.</param>
    public async Task<Udc> FindAsync(string? name, CancellationToken cancellationToken)
    {
        if (Pick(name) is not { } udc)
        {
            // Some controllers, such as dwc3 and ChipIdea, exist only while their port is in the device role.
            Switch = RoleSwitch.Find(options.Sysfs, options.RoleSwitch, name);
            if (Switch is null && !options.WaitForUdc)
            {
                throw Missing(name);
            }

            SwitchIfAsked(hasUdc: false);
            var found = new TaskCompletionSource<Udc>(TaskCreationOptions.RunContinuationsAsynchronously);
            using var watcher = new PortWatcher(Switch, () => Pick(name) is { } appeared ? found.TrySetResult(appeared) : Explain(name, present: false));
            udc = await found.Task.WaitAsync(cancellationToken).ConfigureAwait(false);
        }

        Switch ??= RoleSwitch.Find(options.Sysfs, options.RoleSwitch, udc.Name);
        awaited = null;
        return udc;
    }

    /// <param name="hasUdc">Whether the controller is there. dwc3 hides its role, but has a controller only while it is a device.</param>
    public void SwitchIfAsked(bool hasUdc)
    {
        if (options.SwitchRole && Switch is { Role: var role and not RoleSwitch.Device } && (role is not null || !hasUdc))
        {
            Switch.Set(RoleSwitch.Device);
            roleToRestore = role;
            GadgetLog.SwitchedRole(logger, Switch.Name, role);
        }
    }

    /// <summary>Whether the controller is there and its port is not a host. Each change is logged once.</summary>
    public bool IsAvailable(Udc udc) => Explain(udc.Name, udc.IsPresent);

    public void Dispose()
    {
        if (roleToRestore is { } role && Switch?.Role == RoleSwitch.Device)
        {
            roleToRestore = null;
            Switch.Set(role);
        }
    }

    private bool Explain(string? name, bool present)
    {
        var before = awaited;
        awaited = Switch?.Role == RoleSwitch.Host ? nameof(RoleSwitch) : present ? null : nameof(Udc);
        switch (awaited)
        {
            case var _ when awaited == before:
                break;
            case nameof(RoleSwitch):
                GadgetLog.WaitingForRole(logger, Switch!.RoleFile);
                break;
            case nameof(Udc):
                GadgetLog.WaitingForUdc(logger, name ?? "a USB device controller");
                break;
            default:
                GadgetLog.PortReturned(logger, name!);
                break;
        }

        return awaited is null;
    }

    private Udc? Pick(string? name) => Udc.List(options.Sysfs).Where(udc => (name ?? udc.Name) == udc.Name).OrderBy(udc => udc.Holder is not null).FirstOrDefault();

    private UsbpException Missing(string? name) => Udc.List(options.Sysfs) switch
    {
        [] => new UsbpException(
            "This machine has no USB device controller: /sys/class/udc is empty. On a board, set dr_mode to peripheral or otg in the device tree "
            + "(Raspberry Pi: dtoverlay=dwc2) and load the controller's module. To try it without hardware, run 'modprobe dummy_hcd'."),
        var all => new SettingsException($"There is no USB device controller '{name}'. This machine has {string.Join(", ", all.Select(udc => udc.Name))}."),
    };
}
