using System.Composition;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Usbp.Plugins.Dfu;

/// <summary>Device Firmware Upgrade 1.1, as dfu-util speaks it: the host replaces and reads back the images of named targets.</summary>
[ExportInterfaceDriver("dfu", Description = "Firmware update (DFU 1.1), for dfu-util")]
[DriverSetting("image", "The file that an update replaces (default: memory)")]
[DriverSetting("mode", "dfu (default), or runtime: stand beside other drivers until the host asks for DFU mode")]
[DriverSetting("maxSize", "The largest image to accept, such as 16M (default: any for a file, 64M in memory)")]
[DriverSetting("then", "The personality to become after an update")]
[DriverSetting("blockSize", "The most bytes in one request, from 64 to 4096 (default)")]
[DriverSetting("willDetach", "Reconnect to change mode, for hosts that cannot reset the bus (false)")]
[DriverSetting("target#.name", "The name of alternate setting #, for dfu-util -a (default: firmware, target1, target2...)")]
[DriverSetting("target#.image", "The file of target # (default: memory)")]
[DriverSetting("target#.maxSize", "The largest image of target # (default: maxSize)")]
[SuppressMessage("Design", "CA1001", Justification = "StopAsync disposes what StartAsync made.")]
public sealed class DfuDriver : InterfaceDriver
{
    private const int MostTargets = 256;

    private readonly DfuOptions options;
    private readonly IFirmwareTarget[] targets;
    private DfuLayout layout = null!;
    private ModeSwitch? modeSwitch;
    private TargetWorker worker = null!;
    private DfuMachine machine = null!;

    /// <summary>Makes a driver for these targets, which become alternate settings 0, 1 and so on. With none, it has one in memory.</summary>
    /// <exception cref="SettingsException">An option is out of range, or the targets' names are not all different.</exception>
    [OverloadResolutionPriority(1)]
    public DfuDriver(DfuOptions options, params IEnumerable<IFirmwareTarget> targets)
    {
        ArgumentNullException.ThrowIfNull(options);
        this.options = options;
        this.targets = [.. targets.DefaultIfEmpty(new MemoryFirmwareTarget())];
        if (options.BlockSize is < DfuOptions.SmallestBlock or > DfuOptions.LargestBlock)
        {
            throw new SettingsException($"A DFU block is from {DfuOptions.SmallestBlock} to {DfuOptions.LargestBlock} bytes, not {options.BlockSize}.");
        }

        if (this.targets.Length > MostTargets)
        {
            throw new SettingsException($"A DFU interface has at most {MostTargets} targets, not {this.targets.Length}.");
        }

        if (this.targets.CountBy(target => target.Name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
        {
            throw new SettingsException($"Two firmware targets are called '{repeated}'. Hosts choose a target by name, so give each its own.");
        }
    }

    /// <summary>Makes a driver that starts in DFU mode.</summary>
    /// <inheritdoc cref="DfuDriver(DfuOptions, IEnumerable{IFirmwareTarget})" path="/exception"/>
    public DfuDriver(params IEnumerable<IFirmwareTarget> targets)
        : this(new DfuOptions(), targets)
    {
    }

    /// <summary>Makes the driver from a user's settings.</summary>
    /// <exception cref="SettingsException">A setting is wrong.</exception>
    [ImportingConstructor]
    public DfuDriver(DriverSettings settings)
        : this(DfuSettings.ReadOptions(settings ?? throw new ArgumentNullException(nameof(settings))), DfuSettings.ReadTargets(settings))
    {
    }

    /// <summary>Raised once the host has seen an update succeed, so it is safe to leave the bus. Endpoint 0 waits for the handlers.</summary>
    public event EventHandler<FirmwareUpdatedEventArgs>? Updated;

    /// <summary>The targets, in the order of their alternate settings.</summary>
    public IReadOnlyList<IFirmwareTarget> Targets => targets;

    /// <inheritdoc/>
    public override void Describe(DriverBuilder driver)
    {
        ArgumentNullException.ThrowIfNull(driver);
        layout = new(driver, modeSwitch?.IsDetached == true ? DfuMode.Dfu : options.Mode, options, targets);
    }

    /// <inheritdoc/>
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        var opened = 0;
        try
        {
            for (; opened < targets.Length; opened++)
            {
                await targets[opened].OpenAsync(cancellationToken).ConfigureAwait(false);
            }
        }
        catch
        {
            await CloseAsync(targets.Take(opened), CancellationToken.None).ConfigureAwait(false);
            throw;
        }

        modeSwitch = new(options, layout.Mode, Context);
        worker = new(Context);
        machine = new(worker, options.TimeProvider, modeSwitch.Toggle, Announce);
        if (!layout.HasDescriptor)
        {
            Log.NoDescriptor(Context.Logger, layout.Descriptor.TransferSize);
        }
    }

    /// <inheritdoc/>
    public override Task RunAsync(CancellationToken deconfigured)
    {
        // Linux does not forward a reset over USB/IP; this is all that shows of it.
        machine.Restart(layout.Mode, layout.Descriptor.TransferSize);
        modeSwitch?.OnConfigured(layout.Mode);
        Context.SetProperty("mode", layout.Mode == DfuMode.Dfu ? "dfu" : "runtime");
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public override ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(request);
        switch (request.Setup)
        {
            case { Kind: RequestKind.Class } when request.Interface is { } addressed:
                modeSwitch?.OnRequest();
                return machine.HandleAsync(request, targets[Math.Max(layout.TargetOf(addressed), 0)], cancellationToken);
            case { Kind: RequestKind.Standard, Direction: UsbDirection.In, Request: (byte)StandardRequest.GetDescriptor, Value: FunctionalDescriptor.Selector }:
                request.Reply(layout.Descriptor.ToArray());
                break;
        }

        return default;
    }

    /// <inheritdoc/>
    public override void OnAlternateSelected(AlternateSetting setting) => machine.Interrupt();

    /// <inheritdoc/>
    public override void OnBusEvent(BusEvent busEvent)
    {
        if (busEvent is BusEvent.Reset or BusEvent.Disconnected)
        {
            machine.Interrupt();
            modeSwitch?.OnBusEvent(busEvent);
        }
    }

    /// <inheritdoc/>
    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        modeSwitch?.Dispose();
        modeSwitch = null;
        await worker.DisposeAsync().ConfigureAwait(false);
        await CloseAsync(targets, cancellationToken).ConfigureAwait(false);
    }

    private static Task CloseAsync(IEnumerable<IFirmwareTarget> open, CancellationToken cancellationToken) =>
        Task.WhenAll(open.Select(async target => await target.CloseAsync(cancellationToken).ConfigureAwait(false)));

    private void Announce(FirmwareUpdatedEventArgs update)
    {
        try
        {
            Updated?.Invoke(this, update);
        }
        finally
        {
            if (options.Then is { } personality)
            {
                Context.RequestPersonality(personality);
            }
        }
    }
}
