using Microsoft.Win32.SafeHandles;

namespace Usbp.Serial;

/// <summary>An open terminal device that never blocks.</summary>
internal sealed unsafe class Terminal : IDisposable
{
    private const int FlushInput = 0;
    private const int FlushOutput = 1;

    private Terminal(string path, SafeFileHandle handle) => (Path, Handle) = (path, handle);

    public string Path { get; }

    public SafeFileHandle Handle { get; }

    public Termios Attributes
    {
        get
        {
            var attributes = default(Termios);
            Control(TerminalRequest.GetAttributes, ref attributes);
            return attributes;
        }

        set => Control(TerminalRequest.SetAttributes, ref value);
    }

    /// <param name="path">The device.</param>
    /// <param name="kind">What to call it in messages.</param>
    public static Terminal Open(string path, string kind)
    {
        if (!Libc.IsSupported)
        {
            throw new UsbpException(
                $"A {kind} needs Linux on x86, Arm or RISC-V. On this system use port=loopback, port=tcp:HOST:PORT or port=tcp-listen:ADDRESS:PORT.");
        }

        var descriptor = Libc.Open(path, Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec);
        if (descriptor >= 0)
        {
            return new Terminal(path, new SafeFileHandle(descriptor, ownsHandle: true));
        }

        var (error, message) = (Libc.LastError, $"Cannot open the {kind} '{path}': {Libc.LastMessage}.");
        throw error switch
        {
            Libc.Busy => new ResourceBusyException(message),
            Libc.AccessDenied => new UsbpException($"{message} Join the group that owns it, which is often dialout."),
            _ => new UsbpException(message),
        };
    }

    public bool TryControl<T>(TerminalRequest request, ref T argument)
        where T : unmanaged
    {
        fixed (T* pointer = &argument)
        {
            return TryControl(request, (nint)pointer);
        }
    }

    public bool TryControl(TerminalRequest request, nint argument = 0)
    {
        int result;
        do
        {
            result = Libc.Ioctl(Handle, (nuint)request, (void*)argument);
        }
        while (result < 0 && Libc.LastError == Libc.Interrupted);
        return result >= 0;
    }

    public void Control<T>(TerminalRequest request, ref T argument)
        where T : unmanaged
    {
        if (!TryControl(request, ref argument))
        {
            throw new IOException(Libc.LastMessage);
        }
    }

    public void Purge(LineDirections directions)
    {
        if (directions.HasFlag(LineDirections.Transmit))
        {
            TryControl(TerminalRequest.Flush, FlushOutput);
        }

        if (directions.HasFlag(LineDirections.Receive))
        {
            TryControl(TerminalRequest.Flush, FlushInput);
        }
    }

    /// <summary>Returns how many bytes were there, which may be none.</summary>
    public int Read(Span<byte> buffer) =>
        Libc.Read(Handle, buffer, buffer.Length) is not 0 and var result ? Moved(result) : throw new IOException("It hung up");

    /// <summary>Returns how many bytes there was room for, which may be none.</summary>
    public int Write(ReadOnlySpan<byte> data) => Moved(Libc.Write(Handle, data, data.Length));

    public void Dispose() => Handle.Dispose();

    private static int Moved(nint result) =>
        result >= 0 ? (int)result : Libc.LastError is Libc.WouldBlock or Libc.Interrupted ? 0 : throw new IOException(Libc.LastMessage);
}
