namespace Usbp.Userland;

/// <summary>The transfers that a client has sent to the device and not had back. It plays the part of a controller to the driver's pipes.</summary>
internal sealed class RemoteTransfers : IDisposable
{
    private readonly Lock gate = new();
    private readonly FrameWriter writer;
    private readonly CompletionQueue completions;
    private readonly Dictionary<uint, (Transfer Transfer, RemoteEndpoint Endpoint)> byId = [];
    private readonly Dictionary<Transfer, uint> ids = [];
    private CompleteHead arriving;
    private long queuedBytes;
    private uint lastId;
    private bool ended;

    public RemoteTransfers(FrameWriter writer) => (this.writer, completions) = (writer, new(gate));

    public void Submit(RemoteEndpoint endpoint, Transfer transfer)
    {
        var length = transfer.Buffer.Length;
        var refusal = TransferStatus.Canceled;
        lock (gate)
        {
            if (length > UsbpLimits.TransferBytes || byId.Count >= UsbpLimits.QueuedTransfers || queuedBytes + length > UsbpLimits.QueuedBytes)
            {
                // The device would end the connection for it.
                refusal = TransferStatus.Failed;
            }
            else if (!ended && !endpoint.IsClosed)
            {
                // IDs wrap, and a read can wait through four billion writes.
                while (!byId.TryAdd(++lastId, (transfer, endpoint)))
                {
                }

                ids[transfer] = lastId;
                queuedBytes += length;
                Send(lastId, endpoint, transfer);
                return;
            }
        }

        transfer.Complete(refusal, 0);
    }

    public void Cancel(Transfer transfer)
    {
        lock (gate)
        {
            if (ids.TryGetValue(transfer, out var id))
            {
                writer.Send(MessageType.Cancel, id);
            }
        }
    }

    /// <summary>Cancels an endpoint's transfers, newest first so that none takes data that an older one has left.</summary>
    public void CancelAll(RemoteEndpoint endpoint)
    {
        lock (gate)
        {
            foreach (var id in byId.Where(each => each.Value.Endpoint == endpoint).Select(each => each.Key).OrderBy(id => lastId - id))
            {
                writer.Send(MessageType.Cancel, id);
            }
        }
    }

    /// <returns>Where the data that follows belongs.</returns>
    public Memory<byte> BeginCompletion(CompleteHead head, int dataLength)
    {
        lock (gate)
        {
            if (!byId.TryGetValue(head.Id, out var found) || head.Length > found.Transfer.Buffer.Length
                || dataLength != (found.Endpoint.Direction == UsbDirection.Out ? head.Length : 0))
            {
                throw new ProtocolException($"it does not fit transfer {head.Id}");
            }

            arriving = head;
            return found.Transfer.Buffer[..dataLength];
        }
    }

    /// <summary>Has a pump resume the driver, so that one which blocks never keeps the connection from being read.</summary>
    public void EndCompletion()
    {
        lock (gate)
        {
            byId.Remove(arriving.Id, out var found);
            ids.Remove(found.Transfer);
            queuedBytes -= found.Transfer.Buffer.Length;
            completions.Add(found.Transfer, arriving.Status, (int)arriving.Length);
        }
    }

    /// <summary>Cancels all that is queued and all that comes later. The reader must have ended, since it writes to the buffers.</summary>
    public void End()
    {
        lock (gate)
        {
            ended = true;
            foreach (var transfer in ids.Keys)
            {
                completions.Add(transfer, TransferStatus.Canceled, 0);
            }

            ids.Clear();
            byId.Clear();
            queuedBytes = 0;
        }
    }

    public void Dispose() => completions.Dispose();

    private void Send(uint id, RemoteEndpoint endpoint, Transfer transfer)
    {
        if (endpoint.Direction == UsbDirection.Out)
        {
            writer.Send(MessageType.Read, new ReadHead(id, endpoint.Pipe, (uint)transfer.Buffer.Length));
        }
        else
        {
            var options = transfer.AppendZeroLengthPacket ? WriteOptions.EndOfMessage : WriteOptions.None;
            writer.Send(MessageType.Write, new WriteHead(id, endpoint.Pipe, options), transfer.Buffer.Span);
        }
    }
}
