namespace Usbp.Serial;

public abstract partial class SerialLine
{
    private readonly QueueCall reading;
    private readonly QueueCall writing;
    private readonly CancellationTokenSource closing = new();

    /// <inheritdoc/>
    public sealed override bool CanRead => !closing.IsCancellationRequested;

    /// <inheritdoc/>
    public sealed override bool CanWrite => CanRead;

    /// <inheritdoc/>
    public sealed override bool CanSeek => false;

    /// <inheritdoc/>
    public sealed override long Length => throw new NotSupportedException();

    /// <inheritdoc/>
    public sealed override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <summary>Cancelled when the line is disposed. Give it to the back end's own waits.</summary>
    protected CancellationToken Closing => closing.Token;

    /// <inheritdoc/>
    public sealed override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        reading.ReadAsync(buffer, cancellationToken);

    /// <inheritdoc/>
    public sealed override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        writing.WriteAsync(buffer, cancellationToken);

    /// <inheritdoc/>
    public sealed override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    /// <inheritdoc/>
    public sealed override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    /// <inheritdoc/>
    public sealed override int Read(byte[] buffer, int offset, int count) => ReadAsync(buffer, offset, count, default).GetAwaiter().GetResult();

    /// <inheritdoc/>
    public sealed override void Write(byte[] buffer, int offset, int count) => WriteAsync(buffer, offset, count, default).GetAwaiter().GetResult();

    /// <summary>Waits until the back end has taken every written byte.</summary>
    public sealed override Task FlushAsync(CancellationToken cancellationToken) => writing.DrainAsync(cancellationToken).AsTask();

    /// <inheritdoc cref="FlushAsync"/>
    public sealed override void Flush() => FlushAsync(default).GetAwaiter().GetResult();

    /// <inheritdoc/>
    public sealed override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    /// <inheritdoc/>
    public sealed override void SetLength(long value) => throw new NotSupportedException();

    /// <summary>Ends waiting reads and writes. Bytes that have not been sent are discarded, so flush first.</summary>
    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            // The source has no timer or wait handle, and its token must stay usable, so it is not disposed.
            closing.Cancel();
            Outgoing.Close(failure: null);
            Received.Close(failure: null);
        }

        base.Dispose(disposing);
    }
}
