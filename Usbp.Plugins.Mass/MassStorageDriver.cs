using System.Composition;
using System.Runtime.CompilerServices;

namespace Usbp.Plugins.Mass;

/// <summary>Disks and CD-ROM drives: SCSI over the Bulk-Only transport, which hosts use with the driver that they ship.</summary>
[ExportInterfaceDriver("mass", Description = "Mass storage: disks and CD-ROMs on image files or in memory")]
[DriverSetting("image", "An image file or block device (default: a formatted disk in memory)")]
[DriverSetting("size", "The size of the FAT-formatted disk to make in memory (default 64M), or as the image if that is missing")]
[DriverSetting("readonly", "Write-protects the disk (default false)")]
[DriverSetting("cdrom", "Serves the image, an ISO file, as a CD-ROM (default false)")]
[DriverSetting("removable", "Lets the medium be ejected (default true)")]
[DriverSetting("blockSize", "512 (default), 1024, 2048 or 4096")]
[DriverSetting("empty", "Starts with no medium (default false)")]
[DriverSetting("lun#.image", "As image, for drive 0 to 15; the keys without a number are those of drive 0")]
[DriverSetting("lun#.size", "As size, for that drive")]
[DriverSetting("lun#.readonly", "As readonly, for that drive")]
[DriverSetting("lun#.cdrom", "As cdrom, for that drive")]
[DriverSetting("lun#.removable", "As removable, for that drive")]
[DriverSetting("lun#.blockSize", "As blockSize, for that drive")]
[DriverSetting("lun#.empty", "As empty, for that drive")]
[DriverSetting("vendor", "The SCSI vendor, up to 8 ASCII characters (default Usbp)")]
[DriverSetting("product", "The SCSI product, up to 16 ASCII characters (default Disk or CD-ROM)")]
[DriverSetting("revision", "The SCSI revision, up to 4 ASCII characters (default 1.0)")]
public sealed class MassStorageDriver : InterfaceDriver
{
    private const byte ScsiSubclass = 0x06;
    private const byte BulkOnlyProtocol = 0x50;
    private const byte GetMaxLun = 0xFE;
    private const byte BulkOnlyReset = 0xFF;
    private const string HandoverFormat = "mass/1";

    private readonly MassStorageOptions options;
    private readonly LogicalUnit[] units;
    private readonly ScsiTarget target;
    private readonly BulkOnlyTransport transport;
    private UsbInterface storage = null!;

    /// <summary>Serves a formatted 64 MiB disk in memory.</summary>
    public MassStorageDriver()
        : this(new MassStorageOptions())
    {
    }

    /// <summary>Serves <paramref name="store"/>, which stays yours, as one removable disk.</summary>
    public MassStorageDriver(IBlockStore store)
        : this(new LogicalUnitOptions { Store = store ?? throw new ArgumentNullException(nameof(store)) })
    {
    }

    /// <summary>Serves one drive.</summary>
    /// <exception cref="SettingsException">An option is wrong.</exception>
    public MassStorageDriver(LogicalUnitOptions unit)
        : this(new MassStorageOptions { Units = [unit ?? throw new ArgumentNullException(nameof(unit))] })
    {
    }

    /// <summary>Serves what a user's settings describe.</summary>
    /// <exception cref="SettingsException">A setting is wrong.</exception>
    [ImportingConstructor]
    public MassStorageDriver(DriverSettings settings)
        : this(MassSettings.Read(settings))
    {
    }

    /// <summary>Serves the drives that <paramref name="options"/> describes. Nothing is opened or created until the driver starts.</summary>
    /// <exception cref="SettingsException">An option is wrong.</exception>
    public MassStorageDriver(MassStorageOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        this.options = options.FindProblem() is var (key, problem) ? throw new SettingsException($"'{key}' {problem}.") : options;
        units = [.. options.Units.Select(CreateUnit)];
        Units = units.AsReadOnly();
        target = new ScsiTarget(units, options);
        transport = new BulkOnlyTransport(target);
    }

    /// <summary>The drives, by logical unit number.</summary>
    public IReadOnlyList<LogicalUnit> Units { get; }

    /// <inheritdoc/>
    public override void Describe(DriverBuilder driver)
    {
        ArgumentNullException.ThrowIfNull(driver);
        storage = driver.AddInterface(UsbClass.MassStorage, ScsiSubclass, BulkOnlyProtocol, "Mass Storage");
        transport.Bind(storage.AddBulkIn(), storage.AddBulkOut(), driver.Controller);
        driver.AllowHandover(string.Join('\0', [HandoverFormat, options.Vendor, options.Product, options.Revision, .. units.Select(HandoverKey)]));
    }

    /// <inheritdoc/>
    public override Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            Array.ForEach(units, unit => unit.Open(Context));
            return Task.CompletedTask;
        }
        catch
        {
            Array.ForEach(units, unit => unit.Abandon());
            throw;
        }
    }

    /// <inheritdoc/>
    public override Task RunAsync(CancellationToken deconfigured)
    {
        target.Connect(Context.Logger, Context.GetCounter("store-errors"), $"{Context.Identity.SerialNumber}-{storage.Number}");
        if (!Context.IsResuming)
        {
            // Over USB/IP a new configuration is all that shows of Linux's port reset.
            transport.NeedsReset = false;
            Array.ForEach(units, unit => unit.Reset(unplugged: false));
        }

        return transport.RunAsync(Context.PauseRequested, deconfigured);
    }

    /// <inheritdoc/>
    public override async ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(request);
        if (request.Setup is not { Kind: RequestKind.Class, Recipient: RequestRecipient.Interface, Value: 0, Index: <= byte.MaxValue } setup)
        {
            return;
        }

        if (setup is { Request: GetMaxLun, Direction: UsbDirection.In, Length: 1 })
        {
            request.Reply([(byte)(units.Length - 1)]);
        }
        else if (setup is { Request: BulkOnlyReset, Direction: UsbDirection.Out, Length: 0 })
        {
            Context.GetCounter("resets").Add();
            await transport.ResetAsync(cancellationToken).ConfigureAwait(false);
            Array.ForEach(units, unit => unit.ResetTransport());
            request.Accept();
        }
    }

    /// <inheritdoc/>
    public override void OnBusEvent(BusEvent busEvent)
    {
        if (busEvent == BusEvent.Disconnected)
        {
            Array.ForEach(units, unit => unit.Reset(unplugged: true));
        }
    }

    /// <inheritdoc/>
    public override Task StopAsync(CancellationToken cancellationToken) => Task.WhenAll(units.Select(unit => unit.CloseAsync(cancellationToken)));

    /// <inheritdoc/>
    public override Task HandOverAsync(HandoverState state, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(state);
        state.Set("needsReset", transport.NeedsReset);
        state.Set("stores", ConfiguredStores());
        Array.ForEach(units, unit => unit.HandOver(state));
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public override Task TakeOverAsync(HandoverState state, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(state);

        // The key holds only the stores' hash codes, which two stores can share.
        if (!state.Get<object?[]>("stores").SequenceEqual(ConfiguredStores(), ReferenceEqualityComparer.Instance))
        {
            throw new UsbpException("The previous driver serves other block stores.");
        }

        var states = Array.ConvertAll(units, unit => unit.ReadHandover(state));
        transport.NeedsReset = state.Get<bool>("needsReset");
        Array.ForEach(units, unit => unit.Resume(Context, states[unit.Number]));
        return Task.CompletedTask;
    }

    private static LogicalUnit CreateUnit(LogicalUnitOptions unit, int number) => unit.FindProblem() is var (key, problem)
        ? throw new SettingsException($"LUN {number}: '{key}' {problem}.")
        : new LogicalUnit(number, unit with { Image = unit.Image is null ? null : Path.GetFullPath(unit.Image) });

    /// <summary>All that a host would notice about a drive. The size of an image is not among it, as it never changes one that exists.</summary>
    private static string HandoverKey(LogicalUnit unit)
    {
        var drive = unit.Options;
        var medium = drive switch
        {
            { Empty: true } => "empty",
            { Image: { } path } => $"image {path}",
            { Store: { } store } => $"store {RuntimeHelpers.GetHashCode(store)}",
            _ => $"memory {drive.Size ?? LogicalUnitOptions.DefaultSize}",
        };
        return $"{drive.CdRom} {drive.IsWriteProtected} {drive.Removable} {drive.ImageBlockSize} {medium}";
    }

    private object?[] ConfiguredStores() => Array.ConvertAll<LogicalUnit, object?>(units, unit => unit.Options.Store);
}
