using System.Runtime.InteropServices;

namespace Usbp.Controllers;

/// <summary>A <c>struct pollfd</c> that asks whether a file can be read. One with a negative file is ignored.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct PollEntry(int file, short wanted = PollEntry.In)
{
    public const short In = 0x01;
    public const short Out = 0x04;
    public const short HangUp = 0x10;

    public int File = file;
    public short Wanted = wanted;
    public short Ready;

    /// <summary>Waits until an entry is ready, the time is up or a signal arrives.</summary>
    public static unsafe void Wait(Span<PollEntry> entries, int milliseconds)
    {
        fixed (PollEntry* first = entries)
        {
            _ = Libc.Poll(first, (nuint)entries.Length, milliseconds);
        }
    }
}
