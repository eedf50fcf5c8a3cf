using System.Collections.Immutable;
using Microsoft.Extensions.Logging;

namespace Usbp.Engine;

/// <summary>What the parts of one device share, and how they reach back to it.</summary>
internal sealed class DeviceServices(UsbController controller, ILoggerFactory loggerFactory, TimeProvider time)
{
    private const int AbandonedKept = 32;

    private ImmutableArray<string> abandoned = [];

    public UsbController Controller { get; } = controller;

    public ILoggerFactory LoggerFactory { get; } = loggerFactory;

    public ILogger Logger { get; } = loggerFactory.CreateLogger("Usbp.Device");

    public TimeProvider Time { get; } = time;

    public required Action<DriverHost, Reenumeration> Redescribe { get; init; }

    /// <summary>Selects again, soon, with the drivers as they are.</summary>
    public required Func<Task> Recompose { get; init; }

    /// <summary>Removes this very driver, whatever its name is by then.</summary>
    public required Func<InterfaceDriver, Task> Remove { get; init; }

    public required Action<DriverHost, string> RequestPersonality { get; init; }

    public required Func<CancellationToken, ValueTask<bool>> WakeHost { get; init; }

    public IReadOnlyList<string> Abandoned => abandoned;

    public void RecordAbandoned(string line) => ImmutableInterlocked.Update(ref abandoned, lines => [.. lines.TakeLast(AbandonedKept - 1), line]);

    public ITimer CreateTimer(Action elapsed) => Time.CreateIdleTimer(elapsed);
}
