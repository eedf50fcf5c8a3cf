using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Extensions.Logging;
using Microsoft.Win32.SafeHandles;

namespace Usbp.Plugins.Cdcef;

/// <summary>Opens and sets up a TAP interface (Linux's Documentation/networking/tuntap.rst).</summary>
internal static class TapDevice
{
    public const string NameRule = "a network interface's name: 1 to 15 bytes with no space, '/', ':' or '%'";

    private const string ClonePath = "/dev/net/tun";

    // struct ifreq is a name and then a union. It has 32 bytes on 32-bit machines and 40 on others, with the same offsets.
    private const int RequestSize = 40;
    private const int NameSize = 16;

    private const uint AttachRequest = 0x400454CA; // TUNSETIFF
    private const uint SetCarrierRequest = 0x400454E2; // TUNSETCARRIER
    private const uint GetFlagsRequest = 0x8913; // SIOCGIFFLAGS
    private const uint SetFlagsRequest = 0x8914; // SIOCSIFFLAGS
    private const uint SetAddressRequest = 0x8924; // SIOCSIFHWADDR
    private const short EthernetFrames = 0x0002; // IFF_TAP
    private const short NoPacketInformation = 0x1000; // IFF_NO_PI
    private const short Up = 0x0001; // IFF_UP
    private const short EthernetHardware = 1; // ARPHRD_ETHER

    /// <summary>The kernel's rule, and no '%', which would make it pick a name of its own.</summary>
    public static bool IsValidName(string name) => Encoding.UTF8.GetByteCount(name) is > 0 and < NameSize && name is not ("." or "..")
        && !name.Any(c => c is '/' or ':' or '%' || char.IsWhiteSpace(c) || char.IsControl(c));

    /// <summary>Attaches to the interface, creating it if there is none. One that is created lasts as long as the handle.</summary>
    public static SafeFileHandle Open(string name)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new UsbpException($"The TAP interface '{name}' needs Linux. Without 'tap' the adapter has a built-in peer.");
        }

        var tap = Libc.Own(Libc.Open(ClonePath, Libc.ReadWrite | Libc.NonBlocking | Libc.CloseOnExec));
        if (!tap.IsInvalid && Libc.Ioctl(tap, AttachRequest, Request(name, EthernetFrames | NoPacketInformation)) == 0)
        {
            return tap;
        }

        var failure = Explain(name, Libc.LastError, opened: !tap.IsInvalid);
        tap.Dispose();
        throw failure;
    }

    /// <summary>Gives the interface its address and brings it up. A user who was only lent the interface may not be allowed to.</summary>
    public static void Prepare(SafeFileHandle tap, string name, MacAddress address, ILogger logger)
    {
        var request = Request(name, EthernetHardware);
        address.Write(request.AsSpan(NameSize + sizeof(short)));
        if (Libc.Ioctl(tap, SetAddressRequest, request) < 0)
        {
            logger.TapNotPrepared("set the address of", name, Marshal.GetLastPInvokeErrorMessage());
        }

        using var socket = Libc.Own(Libc.Socket(Libc.UnixFamily, Libc.DatagramSocket | Libc.CloseOnExec, 0));
        var flags = Libc.Ioctl(socket, GetFlagsRequest, request) == 0 ? BitConverter.ToInt16(request, NameSize) : (short?)null;
        if (flags is not { } known || ((known & Up) == 0 && Libc.Ioctl(socket, SetFlagsRequest, Request(name, (short)(known | Up))) < 0))
        {
            logger.TapNotPrepared("bring up", name, Marshal.GetLastPInvokeErrorMessage());
        }
    }

    /// <summary>Shows the device's own network stack whether a host is there. Kernels before 5.0 refuse, and always show a carrier.</summary>
    public static void SetCarrier(SafeFileHandle tap, bool on) => _ = Libc.Ioctl(tap, SetCarrierRequest, BitConverter.GetBytes(on ? 1 : 0));

    private static byte[] Request(string name, short firstField)
    {
        var request = new byte[RequestSize];
        Encoding.UTF8.GetBytes(name, request);
        BitConverter.TryWriteBytes(request.AsSpan(NameSize), firstField);
        return request;
    }

    private static UsbpException Explain(string name, int error, bool opened) => (opened, error) switch
    {
        (false, Libc.NoSuchFile or Libc.NoSuchDevice) =>
            new UsbpException($"The TAP interface '{name}' needs {ClonePath}. Load the module with 'modprobe tun', or pass the device into the container."),
        (false, Libc.AccessDenied or Libc.NotPermitted) =>
            new UsbpException($"The TAP interface '{name}' needs the right to read and write {ClonePath}, which this user lacks."),
        (true, Libc.NotPermitted) => new UsbpException(
            $"Opening the TAP interface '{name}' needs root or CAP_NET_ADMIN, "
            + "unless root first makes it for this user with 'ip tuntap add NAME mode tap user USER'."),
        (true, Libc.Busy) => new ResourceBusyException($"The TAP interface '{name}' is in use by another program or driver."),
        (true, Libc.InvalidArgument) =>
            new UsbpException($"The network interface '{name}' exists and is not a single-queue TAP interface. Choose another name."),
        _ => new UsbpException($"The TAP interface '{name}' could not be opened: {Marshal.GetPInvokeErrorMessage(error)}."),
    };
}
