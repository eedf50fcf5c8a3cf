using System.Diagnostics;

namespace Usbp.Soak;

/// <summary>Kills usbp in firmware downloads, every other time around the commit. The image must be wholly old or wholly new.</summary>
internal sealed class FirmwareKills(Run run)
{
    private const int BlockSize = 4096;

    private byte[] committed = [1, 2, 3];
    private byte[] offered = [];
    private TimeSpan commitTime;
    private Task? killing;

    public static Task RunAsync(Run run) => new FirmwareKills(run).RunAsync();

    private async Task RunAsync()
    {
        var (count, renewed, staged) = (run.Scale(100), 0, 0);
        var folder = Directory.CreateDirectory(run.Folder["firmware"]).FullName;
        var image = Path.Combine(folder, "firmware.bin");
        File.WriteAllBytes(image, committed);
        string[] firstFiles = null;
        for (var kill = 1; ; kill++)
        {
            run.Step = $"start {kill}";
            var usbp = await run.StartAsync([$"dfu:image={image.Replace(",", ",,")}"]);
            await usbp.AttachAsync();
            var client = new DfuClient(usbp.Host);
            Assert.Equal(committed, await client.UploadAsync().WaitAsync(Wait.Patience));
            Assert.Equal(firstFiles ??= Files(), Files());
            if (kill > count)
            {
                await usbp.StopAsync();
                break;
            }

            // A whole update first, which has the code compiled and tells how long a commit takes.
            await DownloadAsync(client, (_, _) => { }).WaitAsync(Wait.Patience);
            var (place, moment) = (kill % 2 == 0 ? 1 : run.Random.NextDouble(), run.Random.NextDouble());
            killing = null;
            await UsbpProcess.UntilUnpluggedAsync(() => DownloadAsync(client, (block, last) =>
            {
                if (block == (int)(place * last))
                {
                    killing = usbp.KillAfterAsync(moment * (block == last ? commitTime : TimeSpan.FromMilliseconds(0.5)));
                }
            }));
            await (killing ?? throw new InvalidOperationException("The device left before it was killed."));

            var found = File.ReadAllBytes(image);
            var isNew = found.AsSpan().SequenceEqual(offered);
            Assert.True(isNew || found.AsSpan().SequenceEqual(committed), "The image is neither the last acknowledged one nor the one after it.");
            (committed, renewed, staged) = (found, renewed + (isNew ? 1 : 0), staged + (Files().Length > firstFiles.Length ? 1 : 0));
        }

        run.Say($"{count} kills; {count - renewed} left the old image and {renewed} the new; {staged} left a staging file, gone at the next start");

        string[] Files() => [.. Directory.GetFiles(folder).Order()];
    }

    /// <summary>Downloads a new image, and tells of each block's number and the last one's before it is sent.</summary>
    private async Task DownloadAsync(DfuClient client, Action<int, int> sending)
    {
        run.Random.NextBytes(offered = new byte[run.Random.Next(BlockSize, 32 * BlockSize)]);
        byte[][] blocks = [.. offered.Chunk(BlockSize), []];
        var clock = new Stopwatch();
        foreach (var (number, block) in blocks.Index())
        {
            sending(number, blocks.Length - 1);
            clock.Restart();
            await client.DownloadBlockAsync((ushort)number, block);
            while (await client.GetStatusAsync() is { State: not (DfuState.DownloadIdle or DfuState.Idle) } status)
            {
                Assert.NotEqual(DfuState.Error, status.State);
                await Task.Delay(status.PollTimeout);
            }
        }

        (committed, commitTime) = (offered, clock.Elapsed);
    }
}
