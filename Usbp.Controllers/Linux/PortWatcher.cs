namespace Usbp.Controllers;

/// <summary>Calls back, on a thread of its own, when a controller may have come or gone or a role may have changed.</summary>
internal sealed class PortWatcher : IDisposable
{
    private const int RetryMilliseconds = 1000;

    private readonly Doorbell bell = new();
    private readonly KernelFile uevents = OpenUevents();
    private readonly KernelFile writes = new(Libc.InotifyInit(Libc.CloseOnExec | Libc.NonBlocking));
    private readonly Func<bool> check;
    private readonly Thread thread;
    private volatile bool stopping;

    /// <param name="role">The port's switch, if it has one.</param>
    /// <param name="check">Returns whether all is well. While it is not, it is also called every second, since a container gets no uevents.</param>
    public PortWatcher(RoleSwitch? role, Func<bool> check)
    {
        const uint Modified = 2;
        this.check = check;
        if (role is not null)
        {
            // Older kernels send no uevent when a role is written.
            _ = Libc.InotifyAddWatch(writes.Descriptor, role.RoleFile, Modified);
        }

        thread = new Thread(Run) { IsBackground = true, Name = "usbp-port" };
        thread.Start();
    }

    public void CheckAgain() => bell.Ring();

    public void Dispose()
    {
        stopping = true;
        bell.Ring();
        thread.Join();
        uevents.Dispose();
        writes.Dispose();
        bell.Dispose();
    }

    private static unsafe KernelFile OpenUevents()
    {
        const int Netlink = 16;
        const int Datagram = 2;
        const int KobjectUevent = 15;
        const int KernelGroup = 1;
        var socket = new KernelFile(Libc.Socket(Netlink, Datagram | Libc.CloseOnExec | Libc.NonBlocking, KobjectUevent));
        var address = stackalloc int[] { Netlink, 0, KernelGroup };
        if (Libc.Bind(socket.Descriptor, address, 3 * sizeof(int)) < 0)
        {
            socket.Dispose();
        }

        return socket;
    }

    private void Run()
    {
        Span<PollEntry> files = stackalloc PollEntry[3];
        Span<byte> discarded = stackalloc byte[1024];
        while (!stopping)
        {
            (files[0], files[1], files[2]) = (new(bell.Descriptor), new(uevents.Descriptor), new(writes.Descriptor));
            PollEntry.Wait(files, check() ? Timeout.Infinite : RetryMilliseconds);
            bell.Clear();
            while (uevents.Read(discarded) > 0 || writes.Read(discarded) > 0)
            {
                // Sysfs has the facts, so an event only says when to look.
            }
        }
    }
}
