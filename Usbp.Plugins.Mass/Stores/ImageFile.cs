using Microsoft.Win32.SafeHandles;

namespace Usbp.Plugins.Mass;

/// <summary>Opens and creates images, and puts what goes wrong into words.</summary>
internal static class ImageFile
{
    public static (SafeFileHandle Handle, long Length) Open(string path, int blockSize, bool readOnly)
    {
        SafeFileHandle? handle = null;
        try
        {
            // On Unix .NET turns these sharing modes into a shared or an exclusive flock, which ends with the process.
            handle = File.OpenHandle(path, FileMode.Open, readOnly ? FileAccess.Read : FileAccess.ReadWrite, readOnly ? FileShare.Read : FileShare.None);
            var length = RandomAccess.GetLength(handle);
            if (length == 0)
            {
                length = MeasureDevice(handle);
                if (length > 0 && !readOnly && Posix.IsClaimed(path))
                {
                    throw new ResourceBusyException($"The device '{path}' is mounted or in use. Unmount it first: two writers would corrupt it.");
                }
            }

            if (length < blockSize)
            {
                throw new UsbpException($"The image '{path}' has {length} bytes, less than one block of {blockSize}. Only a missing image is created.");
            }

            (var opened, handle) = (handle, null);
            return (opened, length);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or NotSupportedException)
        {
            throw Explain(failure, path, readOnly);
        }
        finally
        {
            handle?.Dispose();
        }
    }

    /// <summary>Makes a sparse, formatted image that appears whole or not at all.</summary>
    /// <returns>False if the image exists already, in which case it is untouched.</returns>
    public static bool TryCreate(string path, long size, int blockSize)
    {
        if (Path.Exists(path))
        {
            return false;
        }

        var folder = Path.GetDirectoryName(path)!;
        var staging = Path.Join(folder, $".usbp-{Guid.NewGuid():N}.tmp");
        try
        {
            using (var file = File.OpenHandle(staging, FileMode.CreateNew, FileAccess.Write))
            {
                RandomAccess.SetLength(file, size);
                FatFormatter.Format(size, blockSize, (offset, data) => RandomAccess.Write(file, data, offset));
                Posix.Sync(file);
            }

            Posix.Publish(staging, path);
            return true;
        }
        catch (IOException) when (Path.Exists(path))
        {
            return false;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            var cause = failure switch
            {
                DirectoryNotFoundException or FileNotFoundException => $"the folder '{folder}' does not exist.",
                UnauthorizedAccessException => $"this user may not write to '{folder}'.",
                ArgumentOutOfRangeException => $"its file system cannot hold a file of {size} bytes.",
                _ => failure.Message,
            };
            throw new UsbpException($"The image '{path}' cannot be created: {cause}", failure);
        }
        finally
        {
            if (File.Exists(staging))
            {
                File.Delete(staging);
            }
        }
    }

    /// <summary>A block device states no length, so this finds the first offset at which nothing can be read.</summary>
    private static long MeasureDevice(SafeFileHandle device)
    {
        const long Endless = 1L << 62;
        Span<byte> probe = stackalloc byte[1];
        long length = 0;
        for (var step = Endless; step > 0; step /= 2)
        {
            if (RandomAccess.Read(device, probe, length + step - 1) > 0)
            {
                length += step < Endless ? step : throw new NotSupportedException();
            }
        }

        return length;
    }

    private static UsbpException Explain(Exception failure, string path, bool readOnly) => failure switch
    {
        _ when Posix.IsLockConflict(failure) =>
            new ResourceBusyException($"The image '{path}' is in use by another driver or program. Only read-only users can share an image.", failure),
        FileNotFoundException or DirectoryNotFoundException =>
            new UsbpException($"The image '{path}' does not exist.{(readOnly ? "" : " To create it, give a size, such as size=64M.")}", failure),
        _ when failure is NotSupportedException || Directory.Exists(path) => new UsbpException($"The image '{path}' is neither a file nor a block device.", failure),
        UnauthorizedAccessException when readOnly => new UsbpException($"This user may not read the image '{path}'.", failure),
        UnauthorizedAccessException => new UsbpException($"This user may not write to the image '{path}'. Change its permissions, or set readonly=true.", failure),
        _ => new UsbpException($"The image '{path}' cannot be opened: {failure.Message}", failure),
    };
}
