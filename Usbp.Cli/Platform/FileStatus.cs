using System.Runtime.InteropServices;

namespace Usbp.Cli;

/// <summary>A file's kind and owner, from Linux's <c>struct statx</c>.</summary>
[StructLayout(LayoutKind.Explicit, Size = 256)]
internal readonly struct FileStatus
{
    private const int KindMask = 0xF000;
    private const int RegularKind = 0x8000;
    private const int FolderKind = 0x4000;

    [FieldOffset(20)]
    private readonly uint owner;

    [FieldOffset(28)]
    private readonly ushort mode;

    public bool IsMine => owner == Libc.GetUserId();

    public bool IsRegular => (mode & KindMask) == RegularKind;

    public bool IsFolder => (mode & KindMask) == FolderKind;

    /// <returns>Null if the file cannot be reached, or this is not Linux.</returns>
    public static FileStatus? Of(string path, bool followLink) =>
        OperatingSystem.IsLinux() && Libc.GetStatus(Libc.CurrentDirectory, path, followLink ? 0 : Libc.NoFollow, Libc.TypeModeAndOwner, out var status) == 0
            ? status
            : null;
}
