using System.Runtime.InteropServices;

namespace Usbp.Soak;

/// <summary>An image file, and what the host has been promised that it holds.</summary>
internal sealed class Disk
{
    private const int BlockSize = 512;
    private const int Blocks = 4096;
    private const int LongestWrite = 256;

    private readonly string path;
    private readonly Random random;
    private readonly byte[] promised = new byte[Blocks * BlockSize];
    private (int First, byte[] Data) unanswered = (0, []);
    private (int First, int Count) latest = (0, 1);

    public Disk(Run run)
    {
        (path, random) = (run.Folder["disk.img"], new(run.Random.Next()));
        File.WriteAllBytes(path, promised);
    }

    public string Spec => $"mass:image={path.Replace(",", ",,")}";

    public long Acknowledged { get; private set; }

    /// <summary>How many writes were sent, in part or whole, and never answered.</summary>
    public long Interrupted { get; private set; }

    /// <summary>Writes new data to a random place. Most writes are short, and some take several transfers.</summary>
    public async Task WriteAsync(MassStorageClient client)
    {
        var count = 1 + random.Next(random.Next(8) == 0 ? LongestWrite : 16);
        unanswered = (random.Next(Blocks - count + 1), new byte[count * BlockSize]);
        foreach (ref var word in MemoryMarshal.Cast<byte, int>(unanswered.Data.AsSpan()))
        {
            word = random.Next();
        }

        await client.WriteAsync(unanswered.First, unanswered.Data);
        unanswered.Data.CopyTo(promised, unanswered.First * BlockSize);
        (latest, unanswered) = ((unanswered.First, count), (0, []));
        Acknowledged++;
    }

    /// <summary>Reads back the last write that was answered and one that was not, or else everything.</summary>
    public async Task<MassStorageClient> CheckAsync(UsbHost host, bool whole = false)
    {
        var client = new MassStorageClient(host);

        // The first command after a reset may be answered with a unit attention.
        await client.TestUnitReadyAsync().WaitAsync(Wait.Patience);
        if (unanswered is (var first, { Length: > 0 } data))
        {
            // Each block of a write that had no answer may be old or new, but nothing else.
            var found = await client.ReadAsync(first, data.Length / BlockSize).WaitAsync(Wait.Patience);
            for (var at = 0; at < data.Length; at += BlockSize)
            {
                if (found.AsSpan(at, BlockSize).SequenceEqual(data.AsSpan(at, BlockSize)))
                {
                    Array.Copy(data, at, promised, (first * BlockSize) + at, BlockSize);
                }
            }

            Compare(first, found);
            unanswered = (0, []);
            Interrupted++;
        }

        var (start, count) = whole ? (0, Blocks) : latest;
        Compare(start, await client.ReadAsync(start, count).WaitAsync(Wait.Patience));
        return client;
    }

    /// <summary>Keeps writing while a change is made, until that is done or has unplugged the device.</summary>
    public async Task WriteDuringAsync(MassStorageClient client, Func<Task> change)
    {
        var changing = Task.Run(change);
        await UsbpProcess.UntilUnpluggedAsync(async () =>
        {
            for (var count = 1; !changing.IsCompleted; count++)
            {
                await WriteAsync(client);

                // The pause leaves a small machine some time for the change.
                await (count % 4 == 0 ? Task.WhenAny(changing, Task.Delay(5)) : Task.CompletedTask);
            }
        });
        await changing;
    }

    private void Compare(int first, byte[] found)
    {
        var same = found.AsSpan().CommonPrefixLength(promised.AsSpan(first * BlockSize));
        Assert.True(same == found.Length, $"Block {first + (same / BlockSize)} does not hold what was written to it.");
    }
}
