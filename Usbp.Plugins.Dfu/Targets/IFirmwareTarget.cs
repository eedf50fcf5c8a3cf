namespace Usbp.Plugins.Dfu;

/// <summary>A place that holds one firmware image. The driver makes one call at a time to a target and its updates.</summary>
/// <remarks>To choose the status that the host reads, throw a <see cref="FirmwareException"/>. Any other exception also fails only the transfer.</remarks>
public interface IFirmwareTarget
{
    /// <summary>What the host calls the target, as in <c>dfu-util -a NAME</c>: up to 126 UTF-16 units.</summary>
    string Name { get; }

    /// <summary>The largest image in bytes, or null for no limit. The driver refuses the first block that goes beyond it.</summary>
    long? MaxSize => null;

    /// <summary>Whether the host may read the image back through <see cref="OpenReadAsync"/>.</summary>
    bool CanUpload => false;

    /// <summary>Takes hold of what the target needs, when the driver starts. It may follow <see cref="CloseAsync"/>.</summary>
    Task OpenAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>Begins to receive a new image. The old one must stay in force until the update is committed.</summary>
    ValueTask<IFirmwareUpdate> BeginUpdateAsync(CancellationToken cancellationToken);

    /// <summary>Opens the image in force, for an upload. The driver disposes the stream.</summary>
    ValueTask<Stream> OpenReadAsync(CancellationToken cancellationToken) =>
        throw new FirmwareException(FirmwareError.StalledPacket, "The target cannot be read.");

    /// <summary>Lets go of what <see cref="OpenAsync"/> took, when the driver stops.</summary>
    Task CloseAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
