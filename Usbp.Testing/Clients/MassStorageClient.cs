using System.Runtime.InteropServices;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Testing;

/// <summary>The host's side of one drive of a USB mass storage interface.</summary>
/// <remarks>
/// An interface carries one command at a time, so await each call before making another on any of its drives. A command that the
/// device fails ends in a <see cref="MassStorageException"/>, and a breach of the protocol in an <see cref="InvalidDataException"/>.
/// After a call that was cancelled or lost a transfer, use <see cref="ResetRecoveryAsync"/>.
/// </remarks>
public sealed partial class MassStorageClient
{
    private const byte GetMaxLun = 0xFE;
    private const byte BulkOnlyReset = 0xFF;
    private const int CommandWrapperSize = 31;
    private const int StatusWrapperSize = 13;
    private const int LongestCommand = 16;

    private readonly UsbHost host;
    private readonly int instance;
    private uint tag;

    /// <summary>Uses a drive of the device that <paramref name="host"/> has enumerated.</summary>
    /// <param name="host">The host.</param>
    /// <param name="instance">Which of several mass storage interfaces, counting from 0.</param>
    /// <param name="lun">The drive's logical unit number.</param>
    /// <exception cref="InvalidOperationException">The device has no such interface.</exception>
    public MassStorageClient(UsbHost host, int instance = 0, int lun = 0)
    {
        ArgumentNullException.ThrowIfNull(host);
        ArgumentOutOfRangeException.ThrowIfNegative(lun);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(lun, 15);
        (this.host, this.instance, Lun) = (host, instance, lun);
        _ = Interface;
    }

    /// <summary>The drive's logical unit number.</summary>
    public int Lun { get; }

    /// <summary>The interface, as of the host's latest enumeration.</summary>
    public HostInterface Interface => host.Device.GetInterface(UsbClass.MassStorage, instance: instance);

    /// <summary>Asks how many drives the interface has. A device that stalls the request has one.</summary>
    public async Task<int> GetUnitCountAsync(CancellationToken cancellationToken = default)
    {
        try
        {
            var request = SetupPacket.In(RequestKind.Class, RequestRecipient.Interface, GetMaxLun, 0, Interface.Number, 1);
            return await host.ControlInAsync(request, cancellationToken).ConfigureAwait(false) is [var highest]
                ? highest + 1
                : throw new InvalidDataException("The device answered Get Max LUN with no data.");
        }
        catch (TransferException refused) when (refused.Status == TransferStatus.Stalled)
        {
            return 1;
        }
    }

    /// <summary>Resets the interface and clears both of its endpoints (Bulk-Only section 5.3.4).</summary>
    public async Task ResetRecoveryAsync(CancellationToken cancellationToken = default)
    {
        var storage = Interface;
        var reset = SetupPacket.Out(RequestKind.Class, RequestRecipient.Interface, BulkOnlyReset, 0, storage.Number);
        await host.ControlOutAsync(reset, default, cancellationToken).ConfigureAwait(false);
        await host.ClearHaltAsync(storage.BulkIn, cancellationToken).ConfigureAwait(false);
        await host.ClearHaltAsync(storage.BulkOut, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Does one command as given, clearing any halt on the way to its status. It asks for no sense and does no recovery.</summary>
    /// <param name="command">From 1 to 16 bytes.</param>
    /// <param name="direction">The direction that the host declares.</param>
    /// <param name="data">The data to send or the room to receive into. Its length is the one that the host declares.</param>
    /// <param name="cancellationToken">Gives the command up.</param>
    public async Task<MassStorageResult> ExecuteAsync(
        ReadOnlyMemory<byte> command, UsbDirection direction, Memory<byte> data, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfZero(command.Length, nameof(command));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(command.Length, LongestCommand, nameof(command));
        var storage = Interface;
        await host.WriteAsync(storage.BulkOut, Wrap(command.Span, direction, data.Length), cancellationToken).ConfigureAwait(false);
        var endpoint = direction == UsbDirection.In ? storage.BulkIn : storage.BulkOut;
        var moved = data.IsEmpty ? 0 : await TransferAsync(endpoint, data, cancellationToken).ConfigureAwait(false);

        // Section 5.3.3: after a halt the status is asked for once more.
        var status = new byte[StatusWrapperSize];
        var length = await TransferAsync(storage.BulkIn, status, cancellationToken).ConfigureAwait(false);
        length = length > 0 ? length : await host.ReadAsync(storage.BulkIn, status, cancellationToken).ConfigureAwait(false);
        var result = new MassStorageResult((MassStorageStatus)status[12], moved, ReadUInt32LittleEndian(status.AsSpan(8)));
        var valid = length == StatusWrapperSize && status.AsSpan().StartsWith("USBS"u8) && ReadUInt32LittleEndian(status.AsSpan(4)) == tag;
        return valid && (result.Status == MassStorageStatus.PhaseError || (result.Status < MassStorageStatus.PhaseError && result.Residue <= data.Length))
            ? result
            : throw new InvalidDataException($"The device ended command {tag} with a wrong status: {Convert.ToHexString(status, 0, length)}.");
    }

    /// <summary>Does a command that reads up to <paramref name="length"/> bytes, and returns those that the device meant to send.</summary>
    public async Task<byte[]> CommandInAsync(ReadOnlyMemory<byte> command, int length, CancellationToken cancellationToken = default)
    {
        var data = new byte[length];
        var result = await CheckedAsync(command, UsbDirection.In, data, cancellationToken).ConfigureAwait(false);
        return data[..(int)Math.Min(result.Transferred, length - result.Residue)];
    }

    /// <summary>Does a command that sends <paramref name="data"/>, or that has none.</summary>
    public Task CommandOutAsync(ReadOnlyMemory<byte> command, ReadOnlyMemory<byte> data = default, CancellationToken cancellationToken = default) =>
        CheckedAsync(command, UsbDirection.Out, MemoryMarshal.AsMemory(data), cancellationToken);

    private async Task<MassStorageResult> CheckedAsync(ReadOnlyMemory<byte> command, UsbDirection direction, Memory<byte> data, CancellationToken cancellationToken)
    {
        var result = await ExecuteAsync(command, direction, data, cancellationToken).ConfigureAwait(false);
        var opcode = command.Span[0];
        switch (result.Status)
        {
            case MassStorageStatus.Passed:
                return result;
            case MassStorageStatus.Failed when opcode != RequestSense:
                throw new MassStorageException(opcode, await RequestSenseAsync(cancellationToken).ConfigureAwait(false));
            default:
                await ResetRecoveryAsync(cancellationToken).ConfigureAwait(false);
                throw new InvalidDataException($"The device ended SCSI command 0x{opcode:X2} with the status {result.Status}, and has been reset.");
        }
    }

    private async Task<int> TransferAsync(HostEndpoint endpoint, Memory<byte> data, CancellationToken cancellationToken)
    {
        try
        {
            return endpoint.Address.Direction == UsbDirection.In
                ? await host.ReadAsync(endpoint, data, cancellationToken).ConfigureAwait(false)
                : await host.WriteAsync(endpoint, data, cancellationToken).ConfigureAwait(false);
        }
        catch (TransferException halted) when (halted.Status == TransferStatus.Stalled)
        {
            await host.ClearHaltAsync(endpoint, cancellationToken).ConfigureAwait(false);
            return halted.BytesTransferred;
        }
    }

    private byte[] Wrap(ReadOnlySpan<byte> command, UsbDirection direction, int length)
    {
        var wrapper = new byte[CommandWrapperSize];
        "USBC"u8.CopyTo(wrapper);
        WriteUInt32LittleEndian(wrapper.AsSpan(4), ++tag);
        WriteInt32LittleEndian(wrapper.AsSpan(8), length);
        (wrapper[12], wrapper[13], wrapper[14]) = ((byte)(direction == UsbDirection.In ? 0x80 : 0), (byte)Lun, (byte)command.Length);
        command.CopyTo(wrapper.AsSpan(CommandWrapperSize - LongestCommand));
        return wrapper;
    }
}
