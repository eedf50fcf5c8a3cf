namespace Usbp.Serial;

/// <summary>
/// A bounded ring of bytes between one writer and one reader. The reader peeks, and consumes only what it has got rid of, so a
/// cancelled transfer loses nothing. Positions count every byte ever written, which keeps that right across a <see cref="Clear"/>.
/// </summary>
internal sealed class ByteQueue(int capacity)
{
    private readonly Lock gate = new();
    private readonly Signal readable = new();
    private readonly Signal writable = new();
    private byte[]? ring;
    private long head;
    private long tail;
    private volatile int count;
    private volatile bool held;
    private volatile bool closed;
    private string? failure;
    private CancellationTokenSource? cancelOnData;

    public int Capacity => capacity;

    public int Count => count;

    public int Room => capacity - count;

    /// <summary>The position that the next written byte will have.</summary>
    public long End => Volatile.Read(ref tail);

    /// <summary>Whether flow control hides the bytes from the reader. Follow a change with <see cref="WakeReader"/>.</summary>
    public bool IsHeld { get => held; set => held = value; }

    /// <summary>Adds as many bytes as fit, and returns how many that was.</summary>
    public int Write(ReadOnlySpan<byte> data)
    {
        if (data.IsEmpty)
        {
            return 0;
        }

        lock (gate)
        {
            ring ??= new byte[capacity];
            data = data[..Math.Min(data.Length, Room)];
            var start = (int)(tail % capacity);
            var first = Math.Min(data.Length, capacity - start);
            data[..first].CopyTo(ring.AsSpan(start));
            data[first..].CopyTo(ring);
            Volatile.Write(ref tail, tail + data.Length);
            count = (int)(tail - head);
        }

        Interlocked.Exchange(ref cancelOnData, null)?.Cancel();
        readable.Set();
        return data.Length;
    }

    /// <summary>Copies the oldest bytes that lie before <paramref name="limit"/>, and gives the position of the first.</summary>
    public int Peek(Span<byte> buffer, out long position, long limit = long.MaxValue)
    {
        lock (gate)
        {
            position = head;
            var length = held ? 0 : (int)Math.Clamp(Math.Min(tail, limit) - head, 0, buffer.Length);
            if (length > 0)
            {
                var start = (int)(head % capacity);
                var first = Math.Min(length, capacity - start);
                ring.AsSpan(start, first).CopyTo(buffer);
                ring.AsSpan(0, length - first).CopyTo(buffer[first..]);
            }

            return length;
        }
    }

    /// <summary>Removes the bytes before <paramref name="position"/> that are still there.</summary>
    public void ConsumeTo(long position)
    {
        lock (gate)
        {
            if (position <= head)
            {
                return;
            }

            head = position;
            count = (int)(tail - head);
        }

        writable.Set();
    }

    public void Clear() => ConsumeTo(End);

    /// <summary>Waits for bytes, or for <see cref="WakeReader"/>. It may end early.</summary>
    public ValueTask WaitForDataAsync(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (count > 0 && !held)
        {
            return default;
        }

        ThrowIfClosed();
        return readable.WaitAsync(cancellationToken);
    }

    /// <summary>Waits for room for <paramref name="length"/> bytes. It may end early.</summary>
    public ValueTask WaitForRoomAsync(int length, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        ThrowIfClosed();
        return Room >= length ? default : writable.WaitAsync(cancellationToken);
    }

    /// <summary>Cancels <paramref name="source"/> as soon as there are bytes. Null takes that back, though a cancel under way may still come.</summary>
    public void CancelOnData(CancellationTokenSource? source)
    {
        Interlocked.Exchange(ref cancelOnData, source);
        if (count > 0 && !held)
        {
            source?.Cancel();
        }
    }

    public void WakeReader() => readable.Set();

    /// <summary>Makes waits throw: an <see cref="IOException"/> if there is a <paramref name="failure"/>. The first call counts.</summary>
    public void Close(string? failure)
    {
        if (!closed)
        {
            this.failure = failure;
            closed = true;
            readable.Set(inline: false);
            writable.Set(inline: false);
        }
    }

    public void ThrowIfClosed()
    {
        if (closed)
        {
            throw failure is null ? new ObjectDisposedException(nameof(SerialLine), "The serial line is closed.") : new IOException(failure);
        }
    }
}
