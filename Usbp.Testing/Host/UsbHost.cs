using System.Net;
using Usbp.Controllers;

namespace Usbp.Testing;

/// <summary>A USB host for one device, with no hardware and no privileges.</summary>
/// <remarks>
/// A transfer that stalls, overflows or loses its device ends in a <see cref="TransferException"/>, and a cancelled one in a
/// <see cref="TransferCanceledException"/>. Several can be outstanding; those of one endpoint keep the order of the calls.
/// As on a real bus, a transfer waits for as long as the device is not ready.
/// </remarks>
public sealed partial class UsbHost : IAsyncDisposable
{
    private const ushort UsEnglish = 0x0409;

    private readonly HostPort port;
    private HostDevice? device;
    private UsbSpeed speed;

    /// <summary>Makes the host of a device in this process.</summary>
    /// <param name="controller">The device's controller.</param>
    /// <param name="maxSpeed">The host's fastest speed. The default is the controller's.</param>
    public UsbHost(InMemoryController controller, UsbSpeed? maxSpeed = null)
        : this(new InMemoryPort(
            controller ?? throw new ArgumentNullException(nameof(controller)),
            (UsbSpeed)Math.Min((int)(maxSpeed ?? UsbSpeed.Super), (int)controller.Capabilities.MaxSpeed)))
    {
    }

    /// <summary>Makes the host of a device that a USB/IP server serves, such as a running <c>usbp</c>. It cannot suspend the bus.</summary>
    public UsbHost(IPEndPoint server, string busId = "1-1")
        : this(new UsbIpPort(server ?? throw new ArgumentNullException(nameof(server)), busId))
    {
    }

    internal UsbHost(HostPort port) => this.port = port;

    /// <summary>The device as it was last enumerated.</summary>
    /// <exception cref="InvalidOperationException">It has not been.</exception>
    public HostDevice Device => device ?? throw new InvalidOperationException("The device has not been enumerated; call EnumerateAsync.");

    /// <summary>Whether the host has a device. That ends when either side unplugs, as a device does to change its descriptors.</summary>
    public bool IsConnected => !port.Disconnected.IsCompleted;

    internal HostPort Port => port;

    /// <summary>
    /// Waits for the device to be on the bus, resets it, reads its descriptors and configures it. If the device leaves in the
    /// meantime, this begins again.
    /// </summary>
    public async Task<HostDevice> EnumerateAsync(CancellationToken cancellationToken = default)
    {
        while (true)
        {
            try
            {
                await ResetAsync(cancellationToken).ConfigureAwait(false);
                await AddressAsync(cancellationToken).ConfigureAwait(false);
                var found = await ReadDescriptorsAsync(cancellationToken).ConfigureAwait(false);
                await SetConfigurationAsync(found.ConfigurationDescriptor.Span[5], cancellationToken).ConfigureAwait(false);
                return device = found;
            }
            catch (TransferException lost) when (lost.Status == TransferStatus.Disconnected)
            {
                await port.UnplugAsync().ConfigureAwait(false);
            }
        }
    }

    /// <summary>Resets the bus and does no more, first waiting for a device if there is none. <see cref="EnumerateAsync"/> resets and goes on.</summary>
    public async Task ResetAsync(CancellationToken cancellationToken = default)
    {
        if (IsConnected)
        {
            await port.ResetAsync(cancellationToken).ConfigureAwait(false);
        }
        else
        {
            speed = await port.PlugAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Pulls the cable.</summary>
    public Task UnplugAsync() => port.UnplugAsync();

    /// <summary>Waits until <see cref="IsConnected"/> is false.</summary>
    public Task WaitForDisconnectAsync(CancellationToken cancellationToken = default) => port.Disconnected.WaitAsync(cancellationToken);

    /// <summary>Suspends the bus. No data moves until it is resumed.</summary>
    public Task SuspendAsync() => port.SetSuspendedAsync(true);

    /// <summary>Resumes the bus.</summary>
    public Task ResumeAsync() => port.SetSuspendedAsync(false);

    /// <summary>Waits until the device has woken the suspended bus, which is then active again.</summary>
    public Task WaitForWakeupAsync(CancellationToken cancellationToken = default) => port.WaitForWakeupAsync(cancellationToken);

    /// <summary>Pulls the cable for good.</summary>
    public ValueTask DisposeAsync() => port.DisposeAsync();

    internal async Task AddressAsync(CancellationToken cancellationToken)
    {
        if (port.NeedsAddress)
        {
            await SetAsync(StandardRequest.SetAddress, RequestRecipient.Device, 1, 0, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task<HostDevice> ReadDescriptorsAsync(CancellationToken cancellationToken)
    {
        var head = await GetDescriptorAsync(DescriptorType.Device, 0, 64, cancellationToken).ConfigureAwait(false);
        var configuration = await GetDescriptorAsync(DescriptorType.Configuration, 0, 9, cancellationToken).ConfigureAwait(false);
        configuration = await GetDescriptorAsync(DescriptorType.Configuration, 0, Word(configuration, 2), cancellationToken).ConfigureAwait(false);
        var found = new HostDevice(speed, head, configuration);
        found.Identity = new DeviceIdentity
        {
            Class = new ClassTriple((UsbClass)head[4], head[5], head[6]),
            VendorId = Word(head, 8),
            ProductId = Word(head, 10),
            Release = Word(head, 12),
            Manufacturer = await TextAsync(head[14]).ConfigureAwait(false),
            Product = await TextAsync(head[15]).ConfigureAwait(false),
            SerialNumber = await TextAsync(head[16]).ConfigureAwait(false),
            SelfPowered = (configuration[7] & 0x40) != 0,
            MaxPower = configuration[8] * (speed == UsbSpeed.Super ? 8 : 2),
        };
        foreach (var setting in found.Interfaces)
        {
            setting.Name = await TextAsync(setting.NameIndex).ConfigureAwait(false);
        }

        return found;

        static ushort Word(byte[] bytes, int offset) => (ushort)(bytes[offset] | (bytes[offset + 1] << 8));

        async Task<string?> TextAsync(byte index) => index == 0 ? null : await GetStringAsync(index, cancellationToken).ConfigureAwait(false);
    }
}
