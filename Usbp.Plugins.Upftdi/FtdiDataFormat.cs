using Usbp.Serial;

namespace Usbp.Plugins.Upftdi;

/// <summary>
/// The chip's bulk protocol: plain bytes from the host, and to the host packets that each begin with a <see cref="PacketStatus"/>.
/// Bytes are sent as soon as they arrive; the latency timer sends the status alone when there are none.
/// </summary>
internal sealed class FtdiDataFormat : IDataFormat
{
    public const byte DefaultLatency = 16;

    private const int SampleQueueSize = 4096;

    private readonly SerialLine line;
    private readonly ByteQueue samples;
    private readonly Lock gate = new();
    private ITimer? timer;
    private volatile byte latency = DefaultLatency;
    private volatile bool timerIsSet;
    private bool statusDue;
    private ModemInputs announced;

    // Errors wait their turn behind the bytes that came before them. An overrun belongs to no byte, and goes with the next.
    private LineErrors errors;
    private long errorsPosition;

    private Prepared prepared;

    public FtdiDataFormat(SerialLine line, HandoverState? previous)
    {
        (this.line, Pins) = (line, new FtdiPins(line));
        samples = previous?.Get<ByteQueue>("samples") ?? new ByteQueue(SampleQueueSize);
        if (previous is not null)
        {
            (latency, Pins.Latch, announced) = (previous.Get<byte>("latency"), previous.Get<byte>("latch"), previous.Get<ModemInputs>("announced"));
            (errors, errorsPosition) = (previous.Get<LineErrors>("errors"), previous.Get<long>("errorsPosition"));
            Pins.TrySet(previous.Get<ushort>("bitMode"));
        }
    }

    public FtdiPins Pins { get; }

    /// <summary>Milliseconds of silence after which the status is sent alone.</summary>
    public byte Latency
    {
        get => latency;
        set
        {
            (latency, timerIsSet) = (value, false);
            ToHost.WakeReader();
        }
    }

    public PacketStatus Status => PacketStatus.Of(line, errors);

    public ByteQueue FromHost => Pins.TakesData ? samples : line.Outgoing;

    /// <summary>libftdi ends a read at a packet with no data, so one that the host has not taken must not stay ahead of bytes.</summary>
    public ByteQueue? OutdatedBy => prepared is { Length: 0, Status.Errors: LineErrors.None } ? prepared.Queue : null;

    private ByteQueue ToHost => Pins.TakesData ? samples : line.Received;

    public void Save(HandoverState state)
    {
        state.Set("samples", samples);
        state.Set("latency", Latency);
        state.Set("latch", Pins.Latch);
        state.Set("bitMode", Pins.Setting);
        state.Set("announced", announced);
        state.Set("errors", errors);
        state.Set("errorsPosition", errorsPosition);
    }

    /// <summary>Makes the latency timer for one run. The caller disposes it.</summary>
    public ITimer CreateTimer(TimeProvider time)
    {
        timerIsSet = false;
        return timer = time.CreateTimer(_ => SendStatus(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    public void OnLineChanged() => ToHost.WakeReader();

    public void OnLineErrors(LineErrors received)
    {
        lock (gate)
        {
            errorsPosition = (errors & ~LineErrors.Overrun) == LineErrors.None ? line.Received.End : errorsPosition;
            errors |= received;
        }

        ToHost.WakeReader();
    }

    /// <summary>Discards what waits for the host, other than the line's bytes.</summary>
    public void Purge()
    {
        lock (gate)
        {
            errors = LineErrors.None;
        }

        samples.Clear();
    }

    public void Accept(ReadOnlySpan<byte> data)
    {
        if (Pins.TakesData)
        {
            Pins.Write(data, samples);
        }
        else
        {
            line.Outgoing.Write(data);
        }
    }

    public int? Prepare(Span<byte> buffer, int packetSize, int longest)
    {
        // The bytes are read in behind the room that all the headers need, and then moved down into their packets.
        var (queue, packets, perPacket) = (ToHost, (buffer.Length / packetSize) - 1, packetSize - PacketStatus.Size);
        var data = buffer.Slice((packets + 1) * PacketStatus.Size, Math.Min(packets * perPacket, longest - PacketStatus.Size));
        LineErrors waiting, overrun;
        long position;
        lock (gate)
        {
            (waiting, overrun) = queue == samples ? default : (errors & ~LineErrors.Overrun, errors & LineErrors.Overrun);
            data = data[..queue.Peek(data, out position, waiting == LineErrors.None ? long.MaxValue : errorsPosition)];
        }

        var due = Interlocked.Exchange(ref statusDue, false);
        if (data.IsEmpty && !due && waiting == LineErrors.None && line.Inputs == announced)
        {
            return null;
        }

        // Hosts take an error to apply to every byte of its packet, so errors get a packet of their own.
        // An overrun harms no byte, and Linux counts it only in a packet that has some.
        var status = PacketStatus.Of(line, data.IsEmpty ? waiting : overrun);
        prepared = new Prepared(queue, position, data.Length, packetSize, status);
        if ((status.Errors & LineErrors.Break) != 0)
        {
            // A UART receives a break as a zero, and Linux looks for it.
            status.Write(buffer);
            buffer[PacketStatus.Size] = 0;
            return PacketStatus.Size + 1;
        }

        // The last packet is always short, even if that leaves it only the status, so that the host's read ends now.
        for (var length = 0; ; length += packetSize, data = data[perPacket..])
        {
            var part = data[..Math.Min(data.Length, perPacket)];
            (length == 0 ? status : status with { Errors = LineErrors.None }).Write(buffer[length..]);
            part.CopyTo(buffer[(length + PacketStatus.Size)..]);
            if (part.Length < perPacket)
            {
                return length + PacketStatus.Size + part.Length;
            }
        }
    }

    public void Sent(int length, bool whole)
    {
        timerIsSet = false;
        if (length == 0)
        {
            return;
        }

        lock (gate)
        {
            errors &= ~prepared.Status.Errors;
        }

        announced = prepared.Status.Inputs;
        var (packets, rest) = Math.DivRem(length, prepared.PacketSize);
        var taken = (packets * (prepared.PacketSize - PacketStatus.Size)) + Math.Max(rest - PacketStatus.Size, 0);
        prepared.Queue.ConsumeTo(prepared.Position + Math.Min(taken, prepared.Length));
    }

    public ValueTask WaitAsync(CancellationToken cancellationToken)
    {
        if (!timerIsSet)
        {
            timerIsSet = true;
            timer?.Change(TimeSpan.FromMilliseconds(Math.Max((int)latency, 1)), Timeout.InfiniteTimeSpan);
        }

        return ToHost.WaitForDataAsync(cancellationToken);
    }

    private void SendStatus()
    {
        Volatile.Write(ref statusDue, true);
        ToHost.WakeReader();
    }

    private readonly record struct Prepared(ByteQueue Queue, long Position, int Length, int PacketSize, PacketStatus Status);
}
