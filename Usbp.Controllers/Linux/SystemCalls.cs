using System.Runtime.InteropServices;

namespace Usbp.Controllers;

/// <summary>The numbers of the system calls that some C library leaves without a wrapper.</summary>
internal sealed record SystemCalls(int IoSetup, int IoDestroy, int IoGetEvents, int IoSubmit, int IoCancel, int GetTid, int TgKill, int SetScheduler)
{
    private static readonly SystemCalls? ThisProcess = OperatingSystem.IsLinux() ? For(RuntimeInformation.ProcessArchitecture) : null;

    public static SystemCalls Current => ThisProcess ?? throw new UsbpException(
        $"gadgetfs and FunctionFS need Linux on x64, arm64 or arm, and this is {RuntimeInformation.RuntimeIdentifier}. Use the USB/IP controller.");

    public static SystemCalls? For(Architecture architecture) => architecture switch
    {
        Architecture.X64 => new(206, 207, 208, 209, 210, 186, 234, 144),
        Architecture.Arm64 => new(0, 1, 4, 2, 3, 178, 131, 119),
        Architecture.Arm or Architecture.Armv6 => new(243, 244, 245, 246, 247, 224, 268, 156),
        _ => null,
    };
}
