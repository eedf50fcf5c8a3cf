using Microsoft.Win32.SafeHandles;

namespace Usbp.Serial;

/// <summary>
/// Moves bytes between a line's queues and a terminal. Reads and writes are made on whichever thread has the bytes or the room;
/// the pump's own thread sleeps in <c>poll</c> for the times when the terminal is not ready.
/// </summary>
internal sealed class TerminalPump : IDisposable
{
    // A terminal's line discipline moves no more than this in one call.
    private const int BlockSize = 4096;

    private readonly SerialLine line;
    private readonly Terminal terminal;
    private readonly Action<string> fail;
    private readonly SafeFileHandle alarm;
    private readonly CancellationTokenSource stop = new();
    private readonly Signal readable = new();
    private readonly Signal writable = new();
    private readonly Thread thread;
    private int wanted;

    /// <summary>Prepares the pump, which does nothing before <see cref="Start"/>.</summary>
    public TerminalPump(SerialLine line, Terminal terminal, Action<string> fail)
    {
        (this.line, this.terminal, this.fail) = (line, terminal, fail);
        var descriptor = Libc.EventFd(0, Libc.NonBlocking | Libc.CloseOnExec);
        alarm = descriptor >= 0 ? new SafeFileHandle(descriptor, ownsHandle: true) : throw new IOException(Libc.LastMessage);
        thread = new Thread(Watch) { IsBackground = true, Name = "Usbp terminal" };
    }

    public void Start()
    {
        thread.UnsafeStart();
        _ = GuardAsync(ReceiveAsync(stop.Token));
        _ = GuardAsync(SendAsync(stop.Token));
    }

    public void Dispose()
    {
        if (stop.IsCancellationRequested)
        {
            return;
        }

        stop.Cancel();
        Ring();
        if (thread.IsAlive && thread != Thread.CurrentThread)
        {
            thread.Join();
        }

        alarm.Dispose();
    }

    private async Task GuardAsync(Task loop)
    {
        try
        {
            await loop.ConfigureAwait(false);
        }
        catch (IOException failure)
        {
            fail($"'{line.Name}' stopped working: {failure.Message.TrimEnd('.')}.");
        }
        catch (Exception ended) when (ended is ObjectDisposedException or OperationCanceledException)
        {
            // The line was disposed.
        }
    }

    private async Task ReceiveAsync(CancellationToken cancellationToken)
    {
        var block = new byte[BlockSize];
        while (true)
        {
            await line.Received.WaitForRoomAsync(1, cancellationToken).ConfigureAwait(false);
            if (Math.Min(BlockSize, line.Received.Room) is > 0 and var room && line.Deliver(block.AsSpan(0, terminal.Read(block.AsSpan(0, room)))) == 0)
            {
                await WaitAsync(Libc.PollIn, readable, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private async Task SendAsync(CancellationToken cancellationToken)
    {
        var block = new byte[BlockSize];
        while (true)
        {
            await line.Outgoing.WaitForDataAsync(cancellationToken).ConfigureAwait(false);
            if (line.Outgoing.Peek(block, out var position) is > 0 and var length)
            {
                var written = terminal.Write(block.AsSpan(0, length));
                line.Outgoing.ConsumeTo(position + written);
                if (written == 0)
                {
                    await WaitAsync(Libc.PollOut, writable, cancellationToken).ConfigureAwait(false);
                }
            }
        }
    }

    private ValueTask WaitAsync(short condition, Signal signal, CancellationToken cancellationToken)
    {
        Interlocked.Or(ref wanted, condition);
        if (thread != Thread.CurrentThread)
        {
            Ring();
        }

        return signal.WaitAsync(cancellationToken);
    }

    private void Ring() => Libc.Write(alarm, [1, 0, 0, 0, 0, 0, 0, 0], sizeof(long));

    private void Watch()
    {
        Span<Libc.PollEntry> entries = stackalloc Libc.PollEntry[2];
        Span<byte> rings = stackalloc byte[sizeof(long)];
        while (!stop.IsCancellationRequested)
        {
            // A hang-up is reported even when nothing is asked for, so the terminal is left out then.
            var asked = (short)Volatile.Read(ref wanted);
            entries[0] = new((int)alarm.DangerousGetHandle(), Libc.PollIn);
            entries[1] = new(asked == 0 ? -1 : (int)terminal.Handle.DangerousGetHandle(), asked);
            if (Libc.Poll(entries, 2, Timeout.Infinite) <= 0)
            {
                continue;
            }

            if (entries[0].Happened != 0)
            {
                Libc.Read(alarm, rings, rings.Length);
            }

            var ready = (entries[1].Happened & ~asked) != 0 ? asked : entries[1].Happened;
            Interlocked.And(ref wanted, ~ready);
            if ((ready & Libc.PollOut) != 0)
            {
                writable.Set();
            }

            if ((ready & Libc.PollIn) != 0)
            {
                readable.Set();
            }
        }
    }
}
