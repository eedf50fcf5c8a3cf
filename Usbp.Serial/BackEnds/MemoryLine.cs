namespace Usbp.Serial;

/// <summary>
/// A line whose cable is in memory and wired as a null modem: data crosses over, RTS drives CTS, DTR drives DSR and DCD, and a
/// break arrives as <see cref="LineErrors.Break"/>. Bytes move at once, whatever the baud rate.
/// </summary>
public sealed class MemoryLine : SerialLine
{
    private const int BlockSize = 32 * 1024;

    private MemoryLine peer;

    private MemoryLine() => peer = this;

    /// <inheritdoc/>
    public override string Name => peer == this ? "loopback" : "null modem";

    /// <summary>Makes a line that is wired to itself, like a port with a loopback plug.</summary>
    public static MemoryLine CreateLoopback()
    {
        var line = new MemoryLine();
        _ = line.CarryAsync();
        return line;
    }

    /// <summary>
    /// Makes the two ends of a cable: give one to a driver, and talk to the host through the other. Settings made at one end appear
    /// at both, except for flow control.
    /// </summary>
    public static (MemoryLine Near, MemoryLine Far) CreatePair()
    {
        var (near, far) = (new MemoryLine(), new MemoryLine());
        (near.peer, far.peer) = (far, near);
        _ = near.CarryAsync();
        _ = far.CarryAsync();
        return (near, far);
    }

    /// <inheritdoc/>
    protected override ValueTask ApplySettingsAsync(LineSettings settings, CancellationToken cancellationToken)
    {
        if (peer != this)
        {
            var own = peer.Settings;
            peer.ReportSettings(settings with { FlowControl = own.FlowControl, XonCharacter = own.XonCharacter, XoffCharacter = own.XoffCharacter });
        }

        return default;
    }

    /// <inheritdoc/>
    protected override ValueTask ApplyOutputsAsync(ModemOutputs outputs, CancellationToken cancellationToken)
    {
        peer.ReportInputs((outputs.HasFlag(ModemOutputs.Rts) ? ModemInputs.Cts : 0)
            | (outputs.HasFlag(ModemOutputs.Dtr) ? ModemInputs.Dsr | ModemInputs.Dcd : 0));
        return default;
    }

    /// <inheritdoc/>
    protected override ValueTask ApplyBreakAsync(bool on, CancellationToken cancellationToken)
    {
        peer.ReportErrors(on && !IsSendingBreak ? LineErrors.Break : LineErrors.None);
        return default;
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            peer.ReportInputs(ModemInputs.None);
        }

        base.Dispose(disposing);
    }

    private async Task CarryAsync()
    {
        byte[]? block = null;
        try
        {
            while (true)
            {
                await Outgoing.WaitForDataAsync(default).ConfigureAwait(false);
                await peer.Received.WaitForRoomAsync(1, Closing).ConfigureAwait(false);
                if (Outgoing.Count > 0)
                {
                    block ??= new byte[BlockSize];
                    var length = Outgoing.Peek(block.AsSpan(0, Math.Min(BlockSize, peer.Received.Room)), out var position);

                    // Consuming first could let a flush end, and a break overtake these bytes.
                    Outgoing.ConsumeTo(position + peer.Deliver(block.AsSpan(0, length)));
                }
            }
        }
        catch (Exception ended) when (ended is ObjectDisposedException or OperationCanceledException)
        {
            // One end was disposed.
        }
    }
}
