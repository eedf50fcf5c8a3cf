using System.Text;

namespace Usbp.Controllers;

/// <summary>
/// A file descriptor on which each read or write, even an empty one, is exactly one system call. Results are a count or an
/// <see cref="Errno"/>. Its owner ends all use of it before disposing it.
/// </summary>
internal sealed unsafe class KernelFile(int descriptor) : IDisposable
{
    private int descriptor = descriptor;

    public int Descriptor => descriptor;

    public static int TryOpen(string path, int flags) => Libc.Result(Libc.Open(path, flags | Libc.CloseOnExec));

    public static KernelFile Open(string path, int flags) => new(Errno.Check(TryOpen(path, flags), $"open {path}"));

    /// <summary>Reads an attribute of sysfs or configfs, or returns null if it is not there.</summary>
    public static string? ReadAttribute(string path)
    {
        const int ReadOnly = 0;
        const int PageSize = 4096;
        using var file = new KernelFile(TryOpen(path, ReadOnly));
        Span<byte> text = stackalloc byte[PageSize];
        var length = file.Read(text);
        return length < 0 ? null : Encoding.UTF8.GetString(text[..length]).TrimEnd('\n');
    }

    /// <summary>Writes an attribute of sysfs or configfs.</summary>
    public static int TryWriteAttribute(string path, string value)
    {
        const int WriteOnlyAndTruncate = 0x201;
        using var file = new KernelFile(TryOpen(path, WriteOnlyAndTruncate));
        return file.Descriptor < 0 ? file.Descriptor : file.Write(Encoding.UTF8.GetBytes(value));
    }

    public static void WriteAttribute(string path, string value) => Errno.Check(TryWriteAttribute(path, value), $"write {path}");

    public int Read(Span<byte> buffer)
    {
        fixed (byte* start = buffer)
        {
            return Libc.Result(Libc.Read(descriptor, start, buffer.Length));
        }
    }

    public int Write(ReadOnlySpan<byte> data)
    {
        fixed (byte* start = data)
        {
            return Libc.Result(Libc.Write(descriptor, start, data.Length));
        }
    }

    /// <summary>Moves no data in <paramref name="direction"/>, seen from the host. Against an endpoint's own direction, this stalls it.</summary>
    public int MoveNothing(UsbDirection direction) => direction == UsbDirection.In ? Write([]) : Read([]);

    public int Ioctl(uint request) => Libc.Result(Libc.Ioctl(descriptor, request, null));

    /// <summary>Which of the <paramref name="wanted"/> states of <see cref="PollEntry"/> the file is in.</summary>
    public short Poll(short wanted, int milliseconds)
    {
        Span<PollEntry> entry = [new(descriptor, wanted)];
        PollEntry.Wait(entry, milliseconds);
        return entry[0].Ready;
    }

    public void Dispose()
    {
        if (Interlocked.Exchange(ref descriptor, -1) is >= 0 and var open)
        {
            _ = Libc.Close(open);
        }
    }
}
