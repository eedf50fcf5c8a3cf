using System.Runtime.InteropServices;

namespace Usbp.Controllers;

/// <summary>A <c>struct iocb</c>. Its addresses are 64 bits wide on every architecture, so the layout is the same on all little-endian ones.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct AioRequest
{
    public const ushort Read = 0;
    public const ushort Write = 1;

    public ulong Data;
    public uint Key;
    public uint ReadWriteFlags;
    public ushort Operation;
    public short Priority;
    public int File;
    public ulong Buffer;
    public ulong Length;
    public long Offset;
    public ulong Reserved;
    public uint Flags;
    public uint ResultFile;
}
