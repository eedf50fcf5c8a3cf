using System.Buffers;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Usbp.Plugins.Mass;

/// <summary>
/// Runs one SCSI command at a time, knowing nothing of USB: <see cref="Begin"/>, then its data in order and in whole blocks, then
/// for a command that sends no data <see cref="FinishAsync"/>. A command can be dropped at any point. Only cancellation throws.
/// </summary>
internal sealed class ScsiTarget
{
    private const int VerifyChunk = 64 << 10;

    private readonly LogicalUnit[] units;
    private readonly Reply reply = new();
    private readonly InquiryData inquiry;
    private readonly CommandSet commands;
    private ILogger logger = NullLogger.Instance;
    private DriverCounter? storeErrors;
    private string? lastStoreFailure;

    // The command in progress. It keeps to the medium that it began on, so that no part of it reaches one that is inserted meanwhile.
    private int lun;
    private Opcode opcode;
    private Operation operation;
    private Medium? medium;
    private long nextBlock;

    public ScsiTarget(LogicalUnit[] units, MassStorageOptions options)
    {
        this.units = units;
        inquiry = new InquiryData(options);
        commands = new CommandSet(units.Length, inquiry, reply);
    }

    private enum Access
    {
        Read,
        Write,
        Flush,
    }

    /// <summary>Whether the command has failed, after which it moves no more data.</summary>
    public bool Failed { get; private set; }

    public void Connect(ILogger log, DriverCounter errors, string serial) => (logger, storeErrors, inquiry.Serial) = (log, errors, serial);

    /// <summary>Decodes a command, and returns the data that it intends to move.</summary>
    public (UsbDirection Direction, long Length) Begin(int number, ReadOnlySpan<byte> command)
    {
        var cdb = new Cdb(command);
        (lun, opcode, medium, Failed) = (number, cdb.Opcode, null, false);
        reply.Clear();
        if (lun < units.Length)
        {
            var unit = units[lun];
            lock (unit.Gate)
            {
                // A medium on the open tray can still be flushed.
                medium = opcode == Opcode.StartStopUnit ? unit.State.Medium : unit.State.Loaded;
                operation = commands.Decode(cdb, unit);
                unit.State.Sense = default;
            }
        }
        else
        {
            operation = commands.DecodeWithoutUnit(cdb);
        }

        nextBlock = operation.FirstBlock;
        Report(operation.Sense);
        return operation.Kind switch
        {
            OperationKind.Reply or OperationKind.Read => (UsbDirection.In, operation.Length),
            OperationKind.Write or OperationKind.Compare or OperationKind.ModeSelect => (UsbDirection.Out, operation.Length),
            _ => default,
        };
    }

    /// <summary>Fills <paramref name="data"/> with the next data for the host.</summary>
    public ValueTask ReadAsync(Memory<byte> data, CancellationToken cancellationToken)
    {
        if (operation.Kind == OperationKind.Read)
        {
            return AccessAsync(Access.Read, data, cancellationToken);
        }

        reply.Written[..data.Length].CopyTo(data.Span);
        return default;
    }

    /// <summary>Takes the next data from the host.</summary>
    public ValueTask WriteAsync(Memory<byte> data, CancellationToken cancellationToken)
    {
        switch (operation.Kind)
        {
            case OperationKind.Write:
                return AccessAsync(Access.Write, data, cancellationToken);
            case OperationKind.Compare:
                return VerifyAsync(data.Length, data, cancellationToken);
            default:
                Report(ModePages.Select(data.Span, opcode == Opcode.ModeSelect6, units[lun], medium?.BlockSize ?? units[lun].Options.ImageBlockSize));
                return default;
        }
    }

    /// <summary>Does what must come between the data and the status.</summary>
    public ValueTask FinishAsync(CancellationToken cancellationToken) => operation.Kind switch
    {
        _ when Failed => default,
        OperationKind.Verify => VerifyAsync(operation.Length, default, cancellationToken),
        OperationKind.Eject => EjectAsync(cancellationToken),
        _ => FlushAsync(cancellationToken),
    };

    private ValueTask FlushAsync(CancellationToken cancellationToken) =>
        operation.Flush && medium is { IsReadOnly: false } ? AccessAsync(Access.Flush, default, cancellationToken) : default;

    private async ValueTask EjectAsync(CancellationToken cancellationToken)
    {
        try
        {
            await FlushAsync(cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            units[lun].AnnounceEjection();
        }
    }

    /// <summary>Reads blocks, and compares them with <paramref name="expected"/> unless that is empty.</summary>
    private async ValueTask VerifyAsync(long length, ReadOnlyMemory<byte> expected, CancellationToken cancellationToken)
    {
        // One command can name the whole disk, which is too much for the controller's thread.
        await Task.Yield();
        using var scratch = MemoryPool<byte>.Shared.Rent(VerifyChunk);
        for (long done = 0; done < length && !Failed; done += VerifyChunk)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var actual = scratch.Memory[..(int)Math.Min(VerifyChunk, length - done)];
            await AccessAsync(Access.Read, actual, cancellationToken).ConfigureAwait(false);
            if (!Failed && !expected.IsEmpty && !expected.Span[(int)done..].StartsWith(actual.Span))
            {
                Report(Sense.Miscompare);
            }
        }
    }

    // Not an async method, so that a store that answers at once costs no allocation.
    private ValueTask AccessAsync(Access access, Memory<byte> data, CancellationToken cancellationToken)
    {
        if (medium!.Acquire() is not { } store)
        {
            Report(Sense.NoMedium);
            return default;
        }

        var block = nextBlock;
        nextBlock += data.Length / medium.BlockSize;
        try
        {
            var call = access switch
            {
                Access.Read => store.ReadAsync(block, data, cancellationToken),
                Access.Write => store.WriteAsync(block, data, cancellationToken),
                _ => store.FlushAsync(cancellationToken),
            };
            if (!call.IsCompletedSuccessfully)
            {
                return AwaitAccessAsync(access, call, cancellationToken);
            }

            call.GetAwaiter().GetResult();
        }
        catch (Exception failure)
        {
            return AwaitAccessAsync(access, ValueTask.FromException(failure), cancellationToken);
        }

        medium.Release();
        return default;
    }

    private async ValueTask AwaitAccessAsync(Access access, ValueTask call, CancellationToken cancellationToken)
    {
        try
        {
            await call.ConfigureAwait(false);
        }
        catch (Exception failure) when (failure is not OperationCanceledException || !cancellationToken.IsCancellationRequested)
        {
            Report(access == Access.Read ? Sense.ReadError : Posix.IsDiskFull(failure) ? Sense.OutOfSpace : Sense.WriteError);
            storeErrors?.Add();

            // A full disk fails thousands of writes alike.
            if (failure.Message != lastStoreFailure)
            {
                lastStoreFailure = failure.Message;
                logger.StoreFailed(lun, failure.Message);
            }
        }
        finally
        {
            medium!.Release();
        }
    }

    private void Report(Sense sense)
    {
        if (!sense.IsFailure)
        {
            return;
        }

        Failed = true;
        logger.CommandFailed(lun, opcode, sense);
        if (lun < units.Length)
        {
            lock (units[lun].Gate)
            {
                units[lun].State.Sense = sense;
            }
        }
    }
}
