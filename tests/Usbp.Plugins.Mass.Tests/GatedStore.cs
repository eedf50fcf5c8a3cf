namespace Usbp.Plugins.Mass.Tests;

/// <summary>A store that records its calls, and whose writes and flushes wait for <see cref="Gate"/>.</summary>
internal sealed class GatedStore : IBlockStore
{
    private readonly MemoryBlockStore memory = new(1 << 20);

    public System.Collections.Concurrent.ConcurrentQueue<string> Calls { get; } = [];

    public Task Gate { get; set; } = Task.CompletedTask;

    public int BlockSize => memory.BlockSize;

    public long BlockCount => memory.BlockCount;

    public TaskCompletionSource Hold()
    {
        var hold = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Gate = hold.Task;
        return hold;
    }

    public ValueTask ReadAsync(long firstBlock, Memory<byte> buffer, CancellationToken cancellationToken)
    {
        Calls.Enqueue($"read {buffer.Length}");
        return memory.ReadAsync(firstBlock, buffer, cancellationToken);
    }

    public async ValueTask WriteAsync(long firstBlock, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        Calls.Enqueue($"write {data.Length}");
        await Gate.WaitAsync(cancellationToken);
        await memory.WriteAsync(firstBlock, data, cancellationToken);
    }

    public async ValueTask FlushAsync(CancellationToken cancellationToken)
    {
        Calls.Enqueue("flush");
        await Gate.WaitAsync(cancellationToken);
    }
}
