namespace Usbp.Controllers;

/// <summary>
/// A process's hold on a controller: a lock that ends with the process, and a folder for its mounts. Whatever is in that folder
/// when the lock is taken was left by a process that died.
/// </summary>
internal sealed class UdcClaim : IDisposable
{
    private readonly string folder;
    private readonly FileStream held;

    /// <exception cref="ResourceBusyException">Another Usbp holds the controller.</exception>
    public UdcClaim(string runtimeFolder, Udc udc)
    {
        const uint OwnerOnly = 0b111_000_000;
        folder = Path.Combine(runtimeFolder, "usbp-" + udc.Name);
        if (Libc.Result(Libc.MakeFolder(folder, OwnerOnly)) is var made and not Errno.Exists)
        {
            Errno.Check(made, $"make {folder}");
        }

        try
        {
            held = new FileStream(Path.Combine(folder, "lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 0, FileOptions.DeleteOnClose);
        }
        catch (UnauthorizedAccessException)
        {
            throw Errno.Failure(Errno.AccessDenied, $"write in {folder}");
        }
        catch (IOException exception) when (exception.HResult == -Errno.TryAgain)
        {
            throw new ResourceBusyException($"The USB device controller {udc.Name} is in use by another Usbp. Stop that one, or pick another controller.", exception);
        }
        catch (IOException exception)
        {
            throw new UsbpException($"Cannot lock {folder}: {exception.Message}", exception);
        }

        UnmountAll();
    }

    /// <summary>Mounts a file system for this process's use, and returns where.</summary>
    /// <param name="type">The file system's type.</param>
    /// <param name="source">The source, as mount takes it.</param>
    /// <param name="whenMissing">What to say if the kernel lacks the type.</param>
    public unsafe string Mount(string type, string source, string whenMissing)
    {
        var target = Directory.CreateDirectory(Path.Combine(folder, type)).FullName;
        var result = Libc.Result(Libc.Mount(source, target, type, 0, null));
        return result switch
        {
            0 => target,
            Errno.NoDevice => throw new UsbpException(whenMissing),
            _ => throw Errno.Failure(result, $"mount {type}"),
        };
    }

    public static void Unmount(string target)
    {
        // The kernel closes a file that had asynchronous requests a moment after we do.
        const int Detach = 2;
        const int Attempts = 100;
        for (var attempt = 0; Libc.Result(Libc.Unmount(target, attempt < Attempts ? 0 : Detach)) == Errno.Busy && attempt < Attempts; attempt++)
        {
            Thread.Sleep(5);
        }

        _ = Libc.RemoveFolder(target);
    }

    public void Dispose()
    {
        UnmountAll();
        held.Dispose();
        _ = Libc.RemoveFolder(folder);
    }

    private void UnmountAll() => Array.ForEach(Directory.GetDirectories(folder), Unmount);
}
