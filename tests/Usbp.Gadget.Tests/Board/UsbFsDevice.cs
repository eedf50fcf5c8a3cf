using System.Buffers;
using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace Usbp.Gadget.Tests;

/// <summary>An open node of /dev/bus/usb, as include/uapi/linux/usbdevice_fs.h has it on x64. It closes when the device is gone.</summary>
internal sealed class UsbFsDevice
{
    private const uint SetInterfaceRequest = 0x80085504;
    private const uint SetConfigurationRequest = 0x80045505;
    private const uint SubmitRequest = 0x8038550A;
    private const uint DiscardRequest = 0x550B;
    private const uint ReapRequest = 0x4008550C;
    private const uint ReleaseInterfaceRequest = 0x80045510;
    private const uint ResetRequest = 0x5514;
    private const int Stalled = -32;

    private readonly ConcurrentDictionary<nint, TaskCompletionSource> pending = new();
    private readonly KernelFile file;

    public UsbFsDevice(string path)
    {
        file = KernelFile.Open(path, Libc.ReadWrite);
        Gone = Task.Factory.StartNew(Reap, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public Task Gone { get; }

    public void Reset()
    {
        ReleaseInterfaces();
        Errno.Check(Call(ResetRequest, 0), "reset");
    }

    public unsafe void SetConfiguration(int value)
    {
        ReleaseInterfaces();
        Errno.Check(Call(SetConfigurationRequest, (nint)(&value)), "set the configuration");
    }

    public unsafe void SetInterface(int number, int setting)
    {
        var both = stackalloc int[] { number, setting };
        Errno.Check(Call(SetInterfaceRequest, (nint)both), "set the interface");
    }

    public async Task<int> SubmitAsync(EndpointAddress endpoint, Memory<byte> data, bool zeroLengthPacket, CancellationToken cancellationToken)
    {
        const byte Control = 2;
        const byte BulkOrInterrupt = 3;
        const int ZeroPacket = 0x40;
        using var pin = data.Pin();
        var urb = GC.AllocateArray<Urb>(1, pinned: true);
        urb[0] = new() { Type = endpoint.Number == 0 ? Control : BulkOrInterrupt, Endpoint = endpoint.Value, Buffer = AddressOf(pin), Length = data.Length };
        urb[0].Flags = zeroLengthPacket ? ZeroPacket : 0;
        var address = Marshal.UnsafeAddrOfPinnedArrayElement(urb, 0);
        var reaped = pending[address] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        var status = Call(SubmitRequest, address);
        if (status == 0)
        {
            using var discard = cancellationToken.Register(() => Call(DiscardRequest, address));
            await Task.WhenAny(reaped.Task, Gone);
            status = reaped.Task.IsCompleted ? urb[0].Status : Errno.NoDevice;
        }

        pending.TryRemove(address, out _);
        return status switch
        {
            0 => urb[0].Actual,
            _ when cancellationToken.IsCancellationRequested => throw new TransferCanceledException(urb[0].Actual, cancellationToken),
            Stalled => throw new TransferException(endpoint, TransferStatus.Stalled, urb[0].Actual),
            Errno.Overflow => throw new TransferException(endpoint, TransferStatus.Overflow, urb[0].Actual),
            _ => throw new TransferException(endpoint, Errno.IsBusLoss(status) ? TransferStatus.Disconnected : TransferStatus.Failed, urb[0].Actual),
        };
    }

    private static unsafe nint AddressOf(MemoryHandle pin) => (nint)pin.Pointer;

    private unsafe int Call(uint request, nint argument) => Libc.Result(Libc.Ioctl(file.Descriptor, request, (void*)argument));

    // A transfer claims its interface, and the kernel will not reconfigure a device with one claimed.
    private unsafe void ReleaseInterfaces()
    {
        for (var number = 0; number < 2; number++)
        {
            Call(ReleaseInterfaceRequest, (nint)(&number));
        }
    }

    private unsafe void Reap()
    {
        nint address;
        while (Call(ReapRequest, (nint)(&address)) is var result and (0 or Errno.Interrupted))
        {
            if (result == 0)
            {
                pending[address].SetResult();
            }
        }

        file.Dispose();
    }

    [StructLayout(LayoutKind.Sequential, Size = 56)]
    private struct Urb
    {
        public byte Type;
        public byte Endpoint;
        public int Status;
        public int Flags;
        public nint Buffer;
        public int Length;
        public int Actual;
    }
}
