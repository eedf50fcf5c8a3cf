namespace Usbp.Plugins.Dfu;

/// <summary>
/// A new image on its way in: written, validated, committed and disposed, in that order. Disposing one that was not committed discards it.
/// Its tokens are cancelled when the host aborts, resets or goes away.
/// </summary>
public interface IFirmwareUpdate : IAsyncDisposable
{
    /// <summary>Appends a block, which is valid until the task ends. While a slow write is awaited, the host is told that the device is busy.</summary>
    ValueTask WriteAsync(ReadOnlyMemory<byte> block, CancellationToken cancellationToken);

    /// <summary>Checks the whole image, and throws to reject it.</summary>
    /// <exception cref="FirmwareException">The image is not acceptable.</exception>
    Task ValidateAsync(CancellationToken cancellationToken);

    /// <summary>Puts the image in force, wholly or not at all.</summary>
    Task CommitAsync(CancellationToken cancellationToken);
}
