using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Usbp.Testing;

// The everyday SCSI commands by name.
public sealed partial class MassStorageClient
{
    private const byte TestUnitReady = 0x00;
    private const byte RequestSense = 0x03;
    private const byte Inquiry = 0x12;
    private const byte StartStopUnit = 0x1B;
    private const byte PreventAllowMediumRemoval = 0x1E;
    private const byte ReadCapacity10 = 0x25;
    private const byte Read10 = 0x28;
    private const byte Write10 = 0x2A;
    private const byte SynchronizeCache10 = 0x35;
    private const byte Read16 = 0x88;
    private const byte Write16 = 0x8A;
    private const byte ServiceActionIn16 = 0x9E;
    private const byte ReadCapacity16 = 0x10;
    private const byte ForceUnitAccess = 0x08;
    private const byte UnitAttention = 0x06;

    // Learnt by the first read or write, and forgotten when the medium changes.
    private int? blockSize;

    /// <summary>Asks what the drive is.</summary>
    public async Task<MassStorageInquiry> InquireAsync(CancellationToken cancellationToken = default)
    {
        var data = await ReadExactlyAsync([Inquiry, 0, 0, 0, 36, 0], 36, cancellationToken).ConfigureAwait(false);
        return new(data[0] & 0x1F, data[1] >= 0x80, Text(8, 8), Text(16, 16), Text(32, 4));

        string Text(int offset, int length) => Encoding.ASCII.GetString(data, offset, length).TrimEnd();
    }

    /// <summary>Asks why the last command failed.</summary>
    public async Task<MassStorageSense> RequestSenseAsync(CancellationToken cancellationToken = default)
    {
        var data = await ReadExactlyAsync([RequestSense, 0, 0, 0, 18, 0], 18, cancellationToken).ConfigureAwait(false);
        var sense = new MassStorageSense((byte)(data[2] & 0x0F), data[12], data[13]);
        blockSize = sense.Key == UnitAttention ? null : blockSize;
        return sense;
    }

    /// <summary>Returns the default sense if the drive is ready, or else the reason why not. A changed medium is reported once.</summary>
    public async Task<MassStorageSense> TestUnitReadyAsync(CancellationToken cancellationToken = default)
    {
        try
        {
            await CommandOutAsync(Short(TestUnitReady, 0), default, cancellationToken).ConfigureAwait(false);
            return default;
        }
        catch (MassStorageException notReady)
        {
            return notReady.Sense;
        }
    }

    /// <summary>Asks how large the medium is.</summary>
    public async Task<(long BlockCount, int BlockSize)> ReadCapacityAsync(CancellationToken cancellationToken = default)
    {
        var data = await ReadExactlyAsync([ReadCapacity10, .. new byte[9]], 8, cancellationToken).ConfigureAwait(false);
        var (last, size) = ((long)ReadUInt32BigEndian(data), ReadInt32BigEndian(data.AsSpan(4)));
        if (last == uint.MaxValue)
        {
            data = await ReadExactlyAsync([ServiceActionIn16, ReadCapacity16, .. new byte[11], 12, 0, 0], 12, cancellationToken).ConfigureAwait(false);
            (last, size) = (ReadInt64BigEndian(data), ReadInt32BigEndian(data.AsSpan(8)));
        }

        blockSize = size > 0 ? size : throw new InvalidDataException($"The device reports blocks of {size} bytes.");
        return (last + 1, size);
    }

    /// <summary>Reads <paramref name="count"/> blocks with one command.</summary>
    public async Task<byte[]> ReadAsync(long firstBlock, int count, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        var size = blockSize ?? (await ReadCapacityAsync(cancellationToken).ConfigureAwait(false)).BlockSize;
        return await ReadExactlyAsync(Addressed(Read10, Read16, 0, firstBlock, count), checked(count * size), cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Writes whole blocks with one command.</summary>
    /// <param name="firstBlock">Where they go.</param>
    /// <param name="data">The blocks.</param>
    /// <param name="forceUnitAccess">Whether they must be past the device's cache before it answers.</param>
    /// <param name="cancellationToken">Gives the command up.</param>
    public async Task WriteAsync(long firstBlock, ReadOnlyMemory<byte> data, bool forceUnitAccess = false, CancellationToken cancellationToken = default)
    {
        var size = blockSize ?? (await ReadCapacityAsync(cancellationToken).ConfigureAwait(false)).BlockSize;
        var count = data.Length % size == 0 ? data.Length / size : throw new ArgumentException($"The data must be whole blocks of {size} bytes.", nameof(data));
        var command = Addressed(Write10, Write16, forceUnitAccess ? ForceUnitAccess : default, firstBlock, count);
        await CommandOutAsync(command, data, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Has the device put every write past its cache.</summary>
    public Task FlushAsync(CancellationToken cancellationToken = default) =>
        CommandOutAsync((byte[])[SynchronizeCache10, .. new byte[9]], default, cancellationToken);

    /// <summary>Ejects the medium.</summary>
    public Task EjectAsync(CancellationToken cancellationToken = default) => CommandOutAsync(Short(StartStopUnit, 0b10), default, cancellationToken);

    /// <summary>Loads the medium that was ejected.</summary>
    public Task LoadAsync(CancellationToken cancellationToken = default) => CommandOutAsync(Short(StartStopUnit, 0b11), default, cancellationToken);

    /// <summary>Prevents or allows removal of the medium.</summary>
    public Task SetLockedAsync(bool locked, CancellationToken cancellationToken = default) =>
        CommandOutAsync(Short(PreventAllowMediumRemoval, (byte)(locked ? 1 : 0)), default, cancellationToken);

    private static byte[] Short(byte opcode, byte argument) => [opcode, 0, 0, 0, argument, 0];

    private static byte[] Addressed(byte opcode10, byte opcode16, byte flags, long firstBlock, int count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(firstBlock);
        byte[] command = [opcode16, flags, .. new byte[14]];
        WriteInt64BigEndian(command.AsSpan(2), firstBlock);
        WriteInt32BigEndian(command.AsSpan(10), count);
        return firstBlock > uint.MaxValue - count || count > ushort.MaxValue ? command : [opcode10, flags, .. command[6..10], 0, .. command[12..14], 0];
    }

    private async Task<byte[]> ReadExactlyAsync(byte[] command, int length, CancellationToken cancellationToken)
    {
        var data = await CommandInAsync(command, length, cancellationToken).ConfigureAwait(false);
        return data.Length == length ? data : throw new InvalidDataException($"SCSI command 0x{command[0]:X2} gave {data.Length} bytes instead of {length}.");
    }
}
