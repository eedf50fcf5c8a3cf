using System.IO.Pipes;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Usbp.Plugins.Hid;

/// <summary>Any file on Linux. .NET would block in opening a FIFO that has no writer, and could not be woken from reading it.</summary>
internal sealed partial class PolledSource : InputSource
{
    private const int NonBlocking = 0x800;
    private const int NoControllingTerminal = 0x100;
    private const int CloseOnExec = 0x80000;
    private const short Readable = 1;
    private const int NoSuchFile = 2;
    private const int Interrupted = 4;
    private const int WouldBlock = 11;

    private readonly AnonymousPipeServerStream alarm;
    private SafeFileHandle file;
    private bool mustWait = true;

    public PolledSource(string path)
        : base(path)
    {
        file = OpenFile(path);
        alarm = new(PipeDirection.Out);
    }

    private int Descriptor => (int)file.DangerousGetHandle();

    public override int Read(Span<byte> buffer)
    {
        while (true)
        {
            // A FIFO reads as ended before its first writer too, but only poll can tell the two apart.
            if (mustWait)
            {
                WaitForData();
            }

            var read = (int)ReadFile(Descriptor, buffer, (nuint)buffer.Length);
            mustWait = read < 0;
            if (read >= 0)
            {
                return read;
            }

            ThrowUnless(WouldBlock);
        }
    }

    public override bool TryContinue()
    {
        // A regular file is sent once, and no new writer can find a pipe that has no name, such as standard input.
        var self = $"/proc/self/fd/{Descriptor}";
        if (CanSeek() || new FileInfo(self).LinkTarget?.StartsWith('/') != true)
        {
            return false;
        }

        // The old descriptor would report the last writer's leaving for ever. It closes second, so that no writer meets a FIFO with no reader.
        using var old = file;
        file = OpenFile(self);
        mustWait = true;
        return true;
    }

    public override void Interrupt() => alarm.WriteByte(0);

    public override void Dispose()
    {
        file.Dispose();
        alarm.DisposeLocalCopyOfClientHandle();
        alarm.Dispose();
    }

    private static SafeFileHandle OpenFile(string path) => OpenFile(path, NonBlocking | NoControllingTerminal | CloseOnExec) is >= 0 and var descriptor
        ? new(descriptor, ownsHandle: true)
        : throw (Marshal.GetLastPInvokeError() == NoSuchFile ? new FileNotFoundException() : new IOException(Marshal.GetLastPInvokeErrorMessage()));

    private static void ThrowUnless(int harmless)
    {
        if (Marshal.GetLastPInvokeError() is not Interrupted and var error && error != harmless)
        {
            throw new IOException(Marshal.GetPInvokeErrorMessage(error));
        }
    }

    private bool CanSeek()
    {
        using var view = new FileStream(new SafeFileHandle(Descriptor, ownsHandle: false), FileAccess.Read, bufferSize: 0);
        return view.CanSeek;
    }

    private void WaitForData()
    {
        Span<PollEntry> entries = [new(Descriptor, Readable, 0), new((int)alarm.ClientSafePipeHandle.DangerousGetHandle(), Readable, 0)];
        while (Poll(entries, (nuint)entries.Length, Timeout.Infinite) < 0)
        {
            ThrowUnless(Interrupted);
        }

        if (entries[1].Happened != 0)
        {
            throw new OperationCanceledException();
        }
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int OpenFile(string path, int flags);

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    private static partial nint ReadFile(int descriptor, Span<byte> buffer, nuint count);

    [LibraryImport("libc", EntryPoint = "poll", SetLastError = true)]
    private static partial int Poll(Span<PollEntry> entries, nuint count, int timeout);

    /// <summary><c>struct pollfd</c>.</summary>
    private readonly record struct PollEntry(int Descriptor, short Wanted, short Happened);
}
