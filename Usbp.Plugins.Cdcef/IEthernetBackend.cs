namespace Usbp.Plugins.Cdcef;

/// <summary>What is at the device's end of the link. Frames run from the destination address to the end of the payload, with no checksum.</summary>
public interface IEthernetBackend
{
    /// <summary>
    /// Names the format of the state in <see cref="HandOverAsync"/> and every setting that must match for another back end to take
    /// it over under a live host. If it is null, which is the default, replacing the driver reconnects the device.
    /// </summary>
    string? HandoverKey => null;

    /// <summary>Opens what the back end needs. If this throws, it must leave nothing open. It may follow <see cref="StopAsync"/>.</summary>
    /// <param name="link">The way to the host, until the back end is stopped or hands over.</param>
    /// <param name="cancellationToken">Cancelled if the change that brings the driver is given up.</param>
    Task StartAsync(EthernetLink link, CancellationToken cancellationToken);

    /// <summary>Takes a frame from the host. Calls come one at a time on the controller's thread, so it must not block. It may send.</summary>
    /// <param name="frame">From 14 to 1514 bytes, valid until the call returns. With ECM a host may add one byte of padding.</param>
    /// <returns>False if the frame had to be dropped, which the driver counts.</returns>
    bool Receive(ReadOnlySpan<byte> frame);

    /// <summary>Tells whether a host uses the link, when that changes and again after a handover. There is none when the back end starts.</summary>
    void OnHostChanged(bool present)
    {
    }

    /// <summary>Ends all background work, and closes what <see cref="StartAsync"/> opened.</summary>
    Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>Ends all background work, and moves open resources into <paramref name="state"/>. The default is to stop.</summary>
    Task HandOverAsync(HandoverState state, CancellationToken cancellationToken) => StopAsync(cancellationToken);

    /// <summary>Carries on from <see cref="HandOverAsync"/>. If this throws, it must leave the state as it was. The default is to start.</summary>
    Task TakeOverAsync(EthernetLink link, HandoverState state, CancellationToken cancellationToken) => StartAsync(link, cancellationToken);
}
