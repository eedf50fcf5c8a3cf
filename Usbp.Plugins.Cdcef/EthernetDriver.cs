using System.Composition;
using System.Runtime.CompilerServices;

namespace Usbp.Plugins.Cdcef;

/// <summary>An Ethernet adapter, as CDC-ECM (for Linux and macOS) or CDC-NCM (for those and Windows).</summary>
[ExportInterfaceDriver("cdcef", Description = "An Ethernet adapter (CDC-ECM or CDC-NCM)")]
[DriverSetting(EthernetSettings.Mode, "ecm (default), or ncm, which Windows needs")]
[DriverSetting(EthernetSettings.Tap, "A Linux TAP interface to create or open; the default is a built-in peer at 192.168.7.2")]
[DriverSetting(EthernetSettings.HostMac, "The address of the host's adapter; the default is stable for this machine and name")]
[DriverSetting(EthernetSettings.DeviceMac, "The address of the device's end; the default is stable for this machine and name")]
public sealed class EthernetDriver : InterfaceDriver
{
    private readonly EthernetOptions options;
    private readonly IEthernetBackend backend;
    private EthernetLayout layout = null!;
    private EthernetSession session = null!;

    /// <summary>Makes an adapter with <paramref name="backend"/> at the device's end, or with a <see cref="PeerBackend"/>.</summary>
    /// <exception cref="ArgumentException">An address does not name one adapter, or both are the same.</exception>
    [OverloadResolutionPriority(1)]
    public EthernetDriver(EthernetOptions? options = null, IEthernetBackend? backend = null)
    {
        options ??= new();
        if (!Enum.IsDefined(options.Mode))
        {
            throw new ArgumentOutOfRangeException(nameof(options), "The mode is neither ECM nor NCM.");
        }

        if (new[] { options.HostAddress, options.DeviceAddress }.Any(address => address is not null && !MacAddress.CanNameAdapter(address)))
        {
            throw new ArgumentException("An adapter's address is six bytes, with an even first byte and not all zeros.", nameof(options));
        }

        if (options.HostAddress?.Equals(options.DeviceAddress) == true)
        {
            throw new ArgumentException("The two ends of the link need different addresses.", nameof(options));
        }

        (this.options, this.backend) = (options, backend ?? new PeerBackend());
    }

    /// <summary>Makes an adapter from a user's settings.</summary>
    /// <exception cref="SettingsException">A setting is wrong.</exception>
    [ImportingConstructor]
    public EthernetDriver(DriverSettings settings)
        : this(EthernetSettings.ReadOptions(settings), EthernetSettings.ReadBackend(settings))
    {
    }

    /// <inheritdoc/>
    public override void Describe(DriverBuilder driver)
    {
        ArgumentNullException.ThrowIfNull(driver);
        layout = new EthernetLayout(driver, options.Mode, AddressPair.Choose(options, driver.Name));
        if (backend.HandoverKey is { } key)
        {
            driver.AllowHandover($"cdcef/1:{layout.Addresses.Device}:{key}");
        }
    }

    /// <inheritdoc/>
    public override Task StartAsync(CancellationToken cancellationToken)
    {
        session = new EthernetSession(layout, backend, Context);
        return backend.StartAsync(session.Link, cancellationToken);
    }

    /// <inheritdoc/>
    public override Task RunAsync(CancellationToken deconfigured) => session.RunAsync(layout, deconfigured);

    /// <inheritdoc/>
    public override ValueTask OnControlRequestAsync(ControlRequest request, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(request);
        if (request.Setup is { Kind: RequestKind.Class, Recipient: RequestRecipient.Interface } && request.Interface == layout.Control)
        {
            session.Requests.Answer(request);
        }

        return default;
    }

    /// <inheritdoc/>
    public override void OnAlternateSelected(AlternateSetting setting)
    {
        ArgumentNullException.ThrowIfNull(setting);
        if (setting.Interface == layout.Data.Interface)
        {
            session.OnDataSettingSelected(setting.Value, layout.Data.Value);
        }
    }

    /// <inheritdoc/>
    public override Task StopAsync(CancellationToken cancellationToken)
    {
        session.Close();
        return backend.StopAsync(cancellationToken);
    }

    /// <inheritdoc/>
    public override async Task HandOverAsync(HandoverState state, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(state);

        // The back end may send until it has handed over, and those frames must be in the state.
        await backend.HandOverAsync(state, cancellationToken).ConfigureAwait(false);
        session.Save(state);
    }

    /// <inheritdoc/>
    public override Task TakeOverAsync(HandoverState state, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(state);
        session = new EthernetSession(layout, backend, Context);
        session.Load(state);
        return backend.TakeOverAsync(session.Link, state, cancellationToken);
    }
}
