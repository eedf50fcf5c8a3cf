using Microsoft.Extensions.Hosting;

namespace Usbp.Engine;

/// <summary>Ties one device's life to the host's.</summary>
internal sealed class UsbpHostedService(string? name, DeviceManager manager, DeviceDefinition definition) : IHostedService
{
    public async Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            await manager.StartAsync(definition, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception failure)
        {
            // A host does not stop a service that failed to start, and the controller may hold a port or a gadget.
            await manager.DisposeAsync().ConfigureAwait(false);
            if (name is not null && failure is UsbpException)
            {
                throw DriverFailure.Explain(name, "start", failure);
            }

            throw;
        }
    }

    /// <summary>If the host will not wait, disposing its services waits for the same flush.</summary>
    public Task StopAsync(CancellationToken cancellationToken) => manager.DisposeAsync().AsTask().WaitAsync(cancellationToken);
}
