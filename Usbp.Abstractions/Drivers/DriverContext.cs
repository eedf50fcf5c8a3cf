using Microsoft.Extensions.Logging;

namespace Usbp;

/// <summary>A driver's view of the device that it has joined. Every member can be used from any thread.</summary>
public abstract class DriverContext
{
    // Only Usbp derives from this class, so that it can gain members without breaking a compiled plugin.
    internal DriverContext()
    {
    }

    /// <summary>The driver's name within the device, such as <c>mass-2</c>.</summary>
    public abstract string Name { get; }

    /// <summary>A logger whose category names the driver.</summary>
    public abstract ILogger Logger { get; }

    /// <summary>The device's identity as the host sees it, with no part left open.</summary>
    public abstract DeviceIdentity Identity { get; }

    /// <summary>The speed of the current connection.</summary>
    public abstract UsbSpeed Speed { get; }

    /// <summary>
    /// Cancelled when the current <see cref="InterfaceDriver.RunAsync"/> should return at its next safe point: for a handover,
    /// and also when the device is deconfigured. Give it to the waits between commands or frames.
    /// </summary>
    public abstract CancellationToken PauseRequested { get; }

    /// <summary>
    /// Whether the current <see cref="InterfaceDriver.RunAsync"/> continues a configured period that a handover paused.
    /// The host has seen no reset, so protocol state must be kept.
    /// </summary>
    public abstract bool IsResuming { get; }

    /// <summary>Wakes a suspended host (see <see cref="DriverBuilder.AllowRemoteWakeup"/>).</summary>
    /// <returns>False if the bus is not suspended, the host has not allowed it, or the controller cannot.</returns>
    public abstract ValueTask<bool> WakeHostAsync(CancellationToken cancellationToken = default);

    /// <summary>
    /// Asks for <see cref="InterfaceDriver.RunAsync"/> to be ended and <see cref="InterfaceDriver.Describe"/> to be called again,
    /// and returns at once. From a control request, call it in <see cref="ControlRequest.AfterStatus"/>.
    /// A cooperative driver that becomes non-cooperative this way ranks above all others until it is cooperative again.
    /// </summary>
    public abstract void Redescribe(Reenumeration reenumeration = Reenumeration.Reconnect);

    /// <summary>Asks the application to turn the device into the personality called <paramref name="name"/>, and returns at once.</summary>
    public abstract void RequestPersonality(string name);

    /// <summary>Returns this driver's counter called <paramref name="name"/>, which appears in the device's status and metrics.</summary>
    public abstract DriverCounter GetCounter(string name);

    /// <summary>Shows a fact, such as a terminal's path, in the device's status. A null value removes it.</summary>
    public abstract void SetProperty(string name, string? value);

    /// <summary>Shows the progress of a long job in the device's status. It allocates nothing.</summary>
    /// <param name="activity">What is being done, or null when nothing is.</param>
    /// <param name="done">The bytes done so far.</param>
    /// <param name="total">The bytes in all, if that is known.</param>
    public abstract void ReportProgress(string? activity, long done = 0, long? total = null);

    /// <summary>Removes the driver from its device. A failure is logged and not thrown.</summary>
    internal virtual Task LeaveAsync() => Task.CompletedTask;

    /// <summary>Logs a fault and shows it in the device's status.</summary>
    /// <param name="problem">What went wrong, as it would follow the driver's name.</param>
    internal virtual void ReportFault(string problem)
    {
    }
}
