using System.Runtime.InteropServices;

namespace Usbp.Controllers;

/// <summary>A <c>struct io_event</c>, the same on every architecture.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct AioEvent
{
    public ulong Data;
    public ulong Request;
    public long Result;
    public long SecondResult;
}
