namespace Usbp.Plugins.Hid;

/// <summary>A file, or a pipe with one writer after another.</summary>
internal abstract class InputSource(string path) : IDisposable
{
    public string Path => path;

    /// <exception cref="UsbpException">The file is missing or cannot be read.</exception>
    public static InputSource Open(string path)
    {
        try
        {
            return OperatingSystem.IsLinux() && !Directory.Exists(path) ? new PolledSource(path) : new FileSource(path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new UsbpException($"The input '{path}' {FileProblem.Describe(path, failure)}.", failure);
        }
    }

    /// <summary>Blocks until there are bytes, and gives 0 at the end of what a writer wrote.</summary>
    public abstract int Read(Span<byte> buffer);

    /// <summary>Gets ready for another writer, after a read gave 0. False if there can be none.</summary>
    public virtual bool TryContinue() => false;

    /// <summary>Makes any read that has to wait, now or later, throw <see cref="OperationCanceledException"/>.</summary>
    public virtual void Interrupt()
    {
    }

    public abstract void Dispose();

    private sealed class FileSource(string path) : InputSource(path)
    {
        private readonly FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

        public override int Read(Span<byte> buffer) => file.Read(buffer);

        public override void Dispose() => file.Dispose();
    }
}
