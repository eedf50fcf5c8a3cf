using Usbp.Serial;

namespace Usbp.Plugins.Acm;

/// <summary>Tells the host of changes in the line's signals, and of breaks and errors.</summary>
internal sealed class AcmNotifier(SerialLine line, HandoverState? previous)
{
    private readonly Signal changed = new();
    private readonly byte[] message = previous?.Get<byte[]>("notification") ?? new byte[SerialState.Size];

    // An 8-byte endpoint takes a notification in two packets, and a handover can come between them.
    private int unsent = previous?.Get<int>("unsent") ?? 0;
    private ModemInputs announced = previous?.Get<ModemInputs>("announced") ?? ModemInputs.None;
    private int errors = previous?.Get<int>("errors") ?? 0;
    private bool repeat;

    public void Save(HandoverState state)
    {
        state.Set("notification", message);
        state.Set("unsent", unsent);
        state.Set("announced", announced);
        state.Set("errors", errors);
    }

    public void Notify(LineErrors received = LineErrors.None)
    {
        Interlocked.Or(ref errors, (int)received);
        changed.Set();
    }

    /// <summary>Has the signals sent again, for a host that forgets them while its port is closed.</summary>
    public void Repeat()
    {
        Volatile.Write(ref repeat, true);
        changed.Set();
    }

    public async Task RunAsync(InEndpoint endpoint, byte interfaceNumber, CancellationToken cancellationToken)
    {
        while (true)
        {
            if (unsent == 0)
            {
                var state = new SerialState(line.Inputs & ~ModemInputs.Cts, (LineErrors)Interlocked.Exchange(ref errors, 0));
                var known = Interlocked.Exchange(ref repeat, false) && state.Inputs != ModemInputs.None ? ModemInputs.None : announced;
                if (state == new SerialState(known, LineErrors.None))
                {
                    await changed.WaitAsync(cancellationToken).ConfigureAwait(false);
                    continue;
                }

                state.Write(message, interfaceNumber);
                (announced, unsent) = (state.Inputs, message.Length);
            }

            try
            {
                await endpoint.WriteAsync(message.AsMemory(^unsent), cancellationToken).ConfigureAwait(false);
                unsent = 0;
            }
            catch (Exception ended) when (BytePump.BytesMoved(ended) is { } moved)
            {
                unsent -= moved;
                throw;
            }
        }
    }
}
