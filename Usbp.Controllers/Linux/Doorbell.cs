using Microsoft.Win32.SafeHandles;

namespace Usbp.Controllers;

/// <summary>
/// Wakes one thread, which can poll for it beside other files. Ringing takes no lock, so a real-time thread never waits for a
/// slower one, and is harmless after disposal.
/// </summary>
internal sealed class Doorbell : IDisposable
{
    private readonly KernelFile file = new(Errno.Check(Libc.Result(Libc.EventFd(0, Libc.CloseOnExec | Libc.NonBlocking)), "make an eventfd"));
    private readonly SafeFileHandle owner;

    public Doorbell() => owner = new SafeFileHandle(file.Descriptor, ownsHandle: true);

    public int Descriptor => file.Descriptor;

    public void Ring()
    {
        var held = false;
        try
        {
            owner.DangerousAddRef(ref held);
            file.Write([1, 0, 0, 0, 0, 0, 0, 0]);
            owner.DangerousRelease();
        }
        catch (ObjectDisposedException)
        {
            // Nobody listens any more.
        }
    }

    /// <summary>Forgets the rings so far.</summary>
    public void Clear() => file.Read(stackalloc byte[sizeof(ulong)]);

    /// <summary>Waits for a ring. It may also return without one.</summary>
    public void Wait()
    {
        file.Poll(PollEntry.In, Timeout.Infinite);
        Clear();
    }

    public void Dispose() => owner.Dispose();
}
