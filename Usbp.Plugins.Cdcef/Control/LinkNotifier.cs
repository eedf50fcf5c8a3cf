using System.Threading.Channels;

namespace Usbp.Plugins.Cdcef;

/// <summary>Tells the host the speed and the state of the link. macOS, and Linux with NCM, keep the link down until they are told.</summary>
internal sealed class LinkNotifier
{
    private const string StateKey = "cdcef.notifier";

    // Changes that the host has not yet collected merge into one.
    private readonly Channel<bool> due = Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private volatile bool carrier = true;
    private volatile bool announced;

    /// <summary>The rest of a message that was cut off between two packets. The host will take the next packet for it, whatever that is.</summary>
    private byte[] remainder = [];

    public bool HasCarrier
    {
        get => carrier;
        set
        {
            if (Interlocked.Exchange(ref carrier, value) != value && announced)
            {
                Announce();
            }
        }
    }

    public void Announce()
    {
        announced = true;
        due.Writer.TryWrite(true);
    }

    public void Reset()
    {
        (announced, remainder) = (false, []);
        due.Reader.TryRead(out _);
    }

    public void Save(HandoverState state) => state.Set(StateKey, (carrier, announced, due.Reader.Count > 0, remainder));

    public void Load(HandoverState state)
    {
        (carrier, announced, var isDue, remainder) = state.Get<(bool, bool, bool, byte[])>(StateKey);
        if (isDue)
        {
            Announce();
        }
    }

    public async Task RunAsync(InEndpoint endpoint, int interfaceNumber, UsbSpeed speed, CancellationToken cancellationToken)
    {
        if (remainder.Length > 0)
        {
            await WriteAsync(endpoint, remainder, cancellationToken).ConfigureAwait(false);
            remainder = [];
        }

        while (true)
        {
            await due.Reader.ReadAsync(cancellationToken).ConfigureAwait(false);
            var connected = carrier;

            // The speed comes first (NCM 1.0 section 7.1).
            if (connected)
            {
                await WriteAsync(endpoint, Notification.Speed(interfaceNumber, speed), cancellationToken).ConfigureAwait(false);
            }

            await WriteAsync(endpoint, Notification.Connection(interfaceNumber, connected), cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task WriteAsync(InEndpoint endpoint, byte[] message, CancellationToken cancellationToken)
    {
        try
        {
            await endpoint.WriteAsync(message, cancellationToken).ConfigureAwait(false);
        }
        catch (TransferCanceledException cancelled)
        {
            remainder = cancelled.BytesTransferred > 0 ? message[cancelled.BytesTransferred..] : remainder;
            due.Writer.TryWrite(true);
            throw;
        }
        catch (TransferException)
        {
            // The endpoint has counted it, and frames can still flow.
        }
    }
}
