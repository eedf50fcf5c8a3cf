using Microsoft.Win32.SafeHandles;

namespace Usbp.Plugins.Cdcef;

/// <summary>
/// Joins the link to this machine's network stack through a Linux TAP interface, which is created if it does not exist. The interface
/// gets the device's address and is brought up, and it has a carrier while a host uses the link.
/// </summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "StopAsync releases what StartAsync opens.")]
public sealed class TapBackend : IEthernetBackend
{
    private const string HandleKey = "cdcef.tap";

    private SafeFileHandle? tap;
    private TapReader? reader;

    /// <summary>Names the interface, and opens nothing.</summary>
    /// <exception cref="ArgumentException">Linux allows no such name.</exception>
    public TapBackend(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        Name = TapDevice.IsValidName(name) ? name : throw new ArgumentException($"'{name}' is not {TapDevice.NameRule}.", nameof(name));
    }

    /// <summary>The interface's name.</summary>
    public string Name { get; }

    /// <inheritdoc/>
    public string? HandoverKey => $"tap/1:{Name}";

    /// <inheritdoc/>
    /// <exception cref="ResourceBusyException">Someone else has the interface open.</exception>
    /// <exception cref="UsbpException">The process lacks the rights, or the name belongs to another kind of interface.</exception>
    public Task StartAsync(EthernetLink link, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(link);
        var opened = TapDevice.Open(Name);
        try
        {
            TapDevice.SetCarrier(opened, on: false);
            TapDevice.Prepare(opened, Name, MacAddress.From(link.DeviceAddress), link.Logger);
            Begin(opened, link);
        }
        catch
        {
            opened.Dispose();
            throw;
        }

        link.Logger.TapOpened(Name);
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public bool Receive(ReadOnlySpan<byte> frame) => tap is { } open && Libc.Write(open, frame, frame.Length) == frame.Length;

    /// <inheritdoc/>
    public void OnHostChanged(bool present)
    {
        if (tap is { } open)
        {
            TapDevice.SetCarrier(open, present);
        }
    }

    /// <inheritdoc/>
    public async Task StopAsync(CancellationToken cancellationToken) => (await EndAsync().ConfigureAwait(false))?.Dispose();

    /// <inheritdoc/>
    public async Task HandOverAsync(HandoverState state, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(state);
        state.Set(HandleKey, await EndAsync().ConfigureAwait(false) ?? throw new InvalidOperationException("The back end has not started."));
    }

    /// <inheritdoc/>
    public Task TakeOverAsync(EthernetLink link, HandoverState state, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(link);
        ArgumentNullException.ThrowIfNull(state);
        Begin(state.Get<SafeFileHandle>(HandleKey), link);
        return Task.CompletedTask;
    }

    private void Begin(SafeFileHandle opened, EthernetLink link) => (reader, tap) = (new TapReader(opened, Name, link), opened);

    private async Task<SafeFileHandle?> EndAsync()
    {
        var (ending, handle) = (reader, tap);
        (reader, tap) = (null, null);
        if (ending is not null)
        {
            await ending.DisposeAsync().ConfigureAwait(false);
        }

        return handle;
    }
}
