using System.Buffers.Binary;

namespace Usbp.Testing;

/// <summary>The host's side of DFU 1.1: whole transfers as dfu-util makes them, and each request by itself. It follows the device from mode to mode.</summary>
/// <param name="host">A host that has enumerated the device.</param>
public sealed class DfuClient(UsbHost host)
{
    private const byte Subclass = 1;
    private const byte DfuProtocol = 2;
    private const byte WillDetachBit = 8;
    private const int DetachMilliseconds = 1000;
    private const int BlockWithoutDescriptor = 64;

    private (HostDevice? Device, byte Interface) selected;

    private enum Request : byte
    {
        Detach,
        Download,
        Upload,
        GetStatus,
        ClearStatus,
        GetState,
        Abort,
    }

    /// <summary>Whether the device is in DFU mode, and not in run-time mode.</summary>
    public bool IsInDfuMode => First.Class.Protocol == DfuProtocol;

    /// <summary>The settings that stand for targets.</summary>
    public IReadOnlyList<HostInterface> Targets => [.. Settings.Where(setting => setting.Class.Protocol == DfuProtocol)];

    /// <summary>The bytes in each request of a transfer. Unless it is set, it is what the device states, or 64 if it states nothing.</summary>
    public int BlockSize
    {
        get => field > 0 ? field : Functional.IsEmpty ? BlockWithoutDescriptor : BinaryPrimitives.ReadUInt16LittleEndian(Functional.Span[5..]);
        set;
    }

    private HostInterface First => host.Device.GetInterface(UsbClass.ApplicationSpecific, Subclass);

    private IEnumerable<HostInterface> Settings => host.Device.Interfaces.Where(setting => setting.Class is (UsbClass.ApplicationSpecific, Subclass, _));

    private ReadOnlyMemory<byte> Functional =>
        Settings.SelectMany(setting => setting.Descriptors).FirstOrDefault(descriptor => descriptor.Span[1] == (byte)DescriptorType.ClassFunctional);

    private byte Interface => (selected = selected.Device == host.Device ? selected : (host.Device, First.Number)).Interface;

    /// <summary>Chooses the target of the transfers that follow.</summary>
    /// <exception cref="InvalidOperationException">No target has this name.</exception>
    public async Task SelectTargetAsync(string name, CancellationToken cancellationToken = default)
    {
        var target = Targets.FirstOrDefault(setting => setting.Name == name)
            ?? throw new InvalidOperationException($"The device has no target '{name}'; it has [{string.Join(", ", Targets.Select(other => other.Name))}].");
        await host.SetInterfaceAsync(target.Number, target.AlternateSetting, cancellationToken).ConfigureAwait(false);
        selected = (host.Device, target.Number);
    }

    /// <summary>Sends DFU_DETACH, resets the bus or waits for the device to reconnect, and enumerates it in its other mode.</summary>
    public async Task SwitchModeAsync(CancellationToken cancellationToken = default)
    {
        await DetachAsync(cancellationToken).ConfigureAwait(false);
        if (!Functional.IsEmpty && (Functional.Span[2] & WillDetachBit) != 0)
        {
            await host.WaitForDisconnectAsync(cancellationToken).ConfigureAwait(false);
        }

        await host.EnumerateAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Replaces the target's image, after clearing up what an earlier transfer left.</summary>
    /// <exception cref="DfuException">The device refused the image.</exception>
    public async Task DownloadAsync(ReadOnlyMemory<byte> image, CancellationToken cancellationToken = default)
    {
        await MakeIdleAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var size = BlockSize;
            for (var number = 0; ; number++)
            {
                var block = image[..Math.Min(size, image.Length)];
                image = image[block.Length..];
                await DownloadBlockAsync((ushort)number, block, cancellationToken).ConfigureAwait(false);
                await PollAsync(cancellationToken).ConfigureAwait(false);
                if (block.IsEmpty)
                {
                    return;
                }
            }
        }
        catch (TransferException stall) when (stall.Status == TransferStatus.Stalled)
        {
            throw new DfuException(await GetStatusAsync(cancellationToken).ConfigureAwait(false));
        }
    }

    /// <summary>Reads the target's image, after clearing up what an earlier transfer left.</summary>
    /// <exception cref="DfuException">The device refused.</exception>
    public async Task<byte[]> UploadAsync(CancellationToken cancellationToken = default)
    {
        await MakeIdleAsync(cancellationToken).ConfigureAwait(false);
        using var image = new MemoryStream();
        try
        {
            for (var (number, size) = (0L, BlockSize); image.Length == number * size; number++)
            {
                image.Write(await UploadBlockAsync((ushort)number, size, cancellationToken).ConfigureAwait(false));
            }

            return image.ToArray();
        }
        catch (TransferException stall) when (stall.Status == TransferStatus.Stalled)
        {
            throw new DfuException(await GetStatusAsync(cancellationToken).ConfigureAwait(false));
        }
    }

    /// <summary>Sends one DFU_DETACH.</summary>
    public Task DetachAsync(CancellationToken cancellationToken = default) => SendAsync(Request.Detach, DetachMilliseconds, default, cancellationToken);

    /// <summary>Sends one DFU_DNLOAD. An empty block ends the image.</summary>
    public Task DownloadBlockAsync(ushort number, ReadOnlyMemory<byte> block, CancellationToken cancellationToken = default) =>
        SendAsync(Request.Download, number, block, cancellationToken);

    /// <summary>Sends one DFU_UPLOAD. A short reply ends the image.</summary>
    public Task<byte[]> UploadBlockAsync(ushort number, int length, CancellationToken cancellationToken = default) =>
        AskAsync(Request.Upload, number, length, cancellationToken);

    /// <summary>Sends one DFU_GETSTATUS, which can move the device to its next state.</summary>
    public async Task<DfuStatus> GetStatusAsync(CancellationToken cancellationToken = default) =>
        DfuStatus.Parse(await AskAsync(Request.GetStatus, 0, DfuStatus.Size, cancellationToken).ConfigureAwait(false));

    /// <summary>Sends one DFU_GETSTATE.</summary>
    public async Task<DfuState> GetStateAsync(CancellationToken cancellationToken = default) =>
        (DfuState)(await AskAsync(Request.GetState, 0, 1, cancellationToken).ConfigureAwait(false)).Single();

    /// <summary>Sends one DFU_CLRSTATUS.</summary>
    public Task ClearStatusAsync(CancellationToken cancellationToken = default) => SendAsync(Request.ClearStatus, 0, default, cancellationToken);

    /// <summary>Sends one DFU_ABORT.</summary>
    public Task AbortAsync(CancellationToken cancellationToken = default) => SendAsync(Request.Abort, 0, default, cancellationToken);

    private async Task MakeIdleAsync(CancellationToken cancellationToken)
    {
        var status = await SettleAsync(cancellationToken).ConfigureAwait(false);
        await (status.State switch
        {
            DfuState.Idle => Task.CompletedTask,
            DfuState.Error => ClearStatusAsync(cancellationToken),
            DfuState.DownloadIdle or DfuState.UploadIdle => AbortAsync(cancellationToken),
            _ => throw new InvalidOperationException($"The device is in state {status.State}; call {nameof(SwitchModeAsync)} first."),
        }).ConfigureAwait(false);
    }

    private async Task PollAsync(CancellationToken cancellationToken)
    {
        if (await SettleAsync(cancellationToken).ConfigureAwait(false) is { Code: not DfuStatusCode.Ok } failed)
        {
            throw new DfuException(failed);
        }
    }

    private async Task<DfuStatus> SettleAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            var status = await GetStatusAsync(cancellationToken).ConfigureAwait(false);
            if (status.State is not (DfuState.DownloadSync or DfuState.DownloadBusy or DfuState.ManifestSync or DfuState.Manifest))
            {
                return status;
            }

            await Task.Delay(status.PollTimeout, cancellationToken).ConfigureAwait(false);
        }
    }

    private Task SendAsync(Request request, int value, ReadOnlyMemory<byte> data, CancellationToken cancellationToken) =>
        host.ControlOutAsync(SetupPacket.Out(RequestKind.Class, RequestRecipient.Interface, (byte)request, value, Interface), data, cancellationToken);

    private Task<byte[]> AskAsync(Request request, int value, int length, CancellationToken cancellationToken) =>
        host.ControlInAsync(SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, (byte)request, value, Interface, length), cancellationToken);
}
