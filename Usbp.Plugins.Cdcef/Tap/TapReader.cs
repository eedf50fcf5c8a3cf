using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Usbp.Plugins.Cdcef;

/// <summary>
/// A thread that moves frames from a TAP interface to the host, and sleeps in <c>poll</c> when there are none. It reads only when the
/// link has room, so a slow host leaves frames in the kernel's queue, and the thread never holds one when it stops.
/// </summary>
internal sealed class TapReader : IAsyncDisposable
{
    private const int MostFramesInABatch = 64;

    private readonly SafeFileHandle tap;
    private readonly string name;
    private readonly EthernetLink link;
    private readonly SafeFileHandle alarm;
    private readonly CancellationTokenSource stop = new();
    private readonly Task thread;

    // One byte more than fits, so that a frame that is too long is seen to be and is not cut short.
    private readonly byte[] frame = new byte[EthernetLink.MaxFrameLength + 1];

    public TapReader(SafeFileHandle tap, string name, EthernetLink link)
    {
        (this.tap, this.name, this.link) = (tap, name, link);
        alarm = Libc.Own(Libc.EventFd(0, Libc.CloseOnExec));
        if (alarm.IsInvalid)
        {
            throw new UsbpException($"The TAP interface '{name}' cannot be watched: {Marshal.GetLastPInvokeErrorMessage()}.");
        }

        thread = Task.Factory.StartNew(
            Run, CancellationToken.None, TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously, TaskScheduler.Default);
    }

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync().ConfigureAwait(false);
        Libc.Write(alarm, BitConverter.GetBytes(1L), sizeof(long));
        await thread.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        alarm.Dispose();
        stop.Dispose();
    }

    private void Run()
    {
        // Both handles stay open until this thread has ended.
        Span<Libc.PollEntry> watched = [new((int)tap.DangerousGetHandle(), Libc.Readable), new((int)alarm.DangerousGetHandle(), Libc.Readable)];
        while (!stop.IsCancellationRequested)
        {
            link.WaitForRoom(stop.Token);
            switch (ForwardWaitingFrames())
            {
                case 0 or Libc.Interrupted:
                    break;
                case Libc.TryAgain:
                    _ = Libc.Poll(watched, (nuint)watched.Length, Timeout.Infinite);
                    break;
                case var error:
                    link.Logger.TapLost(name, Marshal.GetPInvokeErrorMessage(error));
                    link.HasCarrier = false;
                    return;
            }
        }
    }

    /// <returns>The error that ended the batch, or 0.</returns>
    private int ForwardWaitingFrames()
    {
        using var batch = link.BeginBatch();
        for (var i = 0; i < MostFramesInABatch && link.HasRoom; i++)
        {
            var length = (int)Libc.Read(tap, frame, frame.Length);
            if (length < 0)
            {
                return Libc.LastError;
            }

            link.Send(frame.AsSpan(0, Math.Min(length, frame.Length)));
        }

        return 0;
    }
}
