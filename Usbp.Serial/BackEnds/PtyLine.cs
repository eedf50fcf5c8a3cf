namespace Usbp.Serial;

/// <summary>
/// A line whose other end is a raw pseudo-terminal, which programs can open, close and open again. Bytes wait in it while nobody
/// reads. It shows the line's baud rate, and CTS, DSR and DCD are always on. It needs Linux.
/// </summary>
public sealed class PtyLine : SerialLine
{
    private readonly Terminal master;

    // While this is open the master never sees a hang-up, which would make poll spin, and the pty keeps its modes and unread bytes.
    private readonly Terminal? slave;
    private readonly TerminalPump? pump;
    private PtyLink? link;

    private PtyLine(string? linkPath)
    {
        master = Terminal.Open("/dev/ptmx", "pty");
        try
        {
            var (locked, number) = (0, 0);
            master.Control(TerminalRequest.SetPtyLock, ref locked);
            master.Control(TerminalRequest.GetPtyNumber, ref number);
            slave = Terminal.Open($"{PtyLink.PtyFolder}{number}", "pty");
            var attributes = master.Attributes;
            attributes.MakeRaw();
            attributes.SetFormat(Settings);
            master.Attributes = attributes;
            pump = new TerminalPump(this, master, ReportFailure);
            link = linkPath is null ? null : PtyLink.Create(linkPath, Path);
        }
        catch
        {
            Dispose();
            throw;
        }

        ReportInputs(ModemInputs.Cts | ModemInputs.Dsr | ModemInputs.Dcd);
        pump.Start();
    }

    /// <summary>The terminal that programs open, such as <c>/dev/pts/3</c>.</summary>
    public string Path => slave!.Path;

    /// <summary>The full path of the link to the terminal, if there is one.</summary>
    public string? Link => link?.Path;

    /// <inheritdoc/>
    public override string Name => Path;

    /// <summary>Makes a pty.</summary>
    /// <param name="link">
    /// A symbolic link to make to it, and to remove with it. The only thing that it replaces is a link whose pty has been closed.
    /// </param>
    /// <exception cref="ResourceBusyException">The link leads to a pty that is in use.</exception>
    /// <exception cref="UsbpException">The system has no ptys, or the link cannot be made.</exception>
    public static PtyLine Open(string? link = null)
    {
        try
        {
            return new PtyLine(link);
        }
        catch (IOException failure)
        {
            throw new UsbpException($"Cannot make a pty: {failure.Message}.", failure);
        }
    }

    /// <inheritdoc/>
    protected override ValueTask ApplySettingsAsync(LineSettings settings, CancellationToken cancellationToken)
    {
        var attributes = master.Attributes;
        attributes.SetFormat(settings);
        master.Attributes = attributes;
        return default;
    }

    /// <inheritdoc/>
    protected override ValueTask ApplyPurgeAsync(LineDirections directions, CancellationToken cancellationToken)
    {
        // What the terminal has taken counts as sent, and belongs to its reader.
        master.Purge(directions & LineDirections.Receive);
        return default;
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        base.Dispose(disposing);
        if (disposing)
        {
            Interlocked.Exchange(ref link, null)?.Dispose();
            pump?.Dispose();
            slave?.Dispose();
            master.Dispose();
        }
    }
}
