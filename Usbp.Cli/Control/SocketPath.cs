namespace Usbp.Cli;

/// <summary>Where the control socket is.</summary>
/// <param name="Path">Its full path.</param>
/// <param name="IsDefault">Whether the user left the choice to the tool.</param>
internal sealed record SocketPath(string Path, bool IsDefault)
{
    public const string Variable = "USBP_SOCKET";

    private const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    public string Folder => System.IO.Path.GetDirectoryName(Path) ?? Path;

    /// <summary>The given path, else the one in the environment, else the user's default.</summary>
    public static SocketPath Choose(string? given) => (given ?? Environment.GetEnvironmentVariable(Variable)) is { Length: > 0 } path
        ? new(SettingValues.ResolvePath(path, System.IO.Path.GetFullPath(".")), IsDefault: false)
        : new(System.IO.Path.Join(DefaultFolder(), "control.sock"), IsDefault: true);

    /// <summary>Makes the socket's folder if it is missing, for its owner alone.</summary>
    public void CreateFolder()
    {
        _ = OperatingSystem.IsWindows() ? Directory.CreateDirectory(Folder) : Directory.CreateDirectory(Folder, Private);
        CheckFolder();
    }

    /// <summary>Anyone can make a folder of the default name in /tmp first, and put a socket of their own in it.</summary>
    /// <exception cref="UsbpException">The default folder is not this user's alone.</exception>
    public void CheckFolder()
    {
        if (IsDefault && !OperatingSystem.IsWindows() && Directory.Exists(Folder)
            && (FileStatus.Of(Folder, followLink: false) is { IsFolder: false } or { IsMine: false }
                || (File.GetUnixFileMode(Folder) & ~UnixFileMode.SetGroup) != Private))
        {
            throw new UsbpException($"{Folder} is not a folder that belongs to you alone (mode 700). Remove it, or give another place with --socket.");
        }
    }

    private static string DefaultFolder() =>
        Environment.GetEnvironmentVariable("XDG_RUNTIME_DIR") is ['/', ..] runtime && FileStatus.Of(runtime, followLink: true) is { IsFolder: true, IsMine: true }
            ? System.IO.Path.Join(runtime, "usbp")
            : System.IO.Path.Join(System.IO.Path.GetTempPath(), OperatingSystem.IsWindows() ? "usbp" : $"usbp-{Libc.GetUserId()}");
}
