namespace Usbp.Soak;

/// <summary>Kills usbp in a stream of writes. The next one, on the same image and socket, must serve every write that was answered.</summary>
internal static class DiskKills
{
    public static async Task RunAsync(Run run)
    {
        var (count, disk) = (run.Scale(100), new Disk(run));
        for (var kill = 1; ; kill++)
        {
            run.Step = $"start {kill}";
            var usbp = await run.StartAsync([disk.Spec]);
            await usbp.AttachAsync();
            var client = await disk.CheckAsync(usbp.Host, whole: true);
            if (kill > count)
            {
                await usbp.StopAsync();
                break;
            }

            var (writes, delay) = (1 + run.Random.Next(100), TimeSpan.FromMicroseconds(run.Random.Next(2000)));
            Task? killing = null;
            await UsbpProcess.UntilUnpluggedAsync(async () =>
            {
                while (true)
                {
                    await disk.WriteAsync(client);
                    killing = --writes == 0 ? usbp.KillAfterAsync(delay) : killing;
                }
            });
            await (killing ?? throw new InvalidOperationException("The device left before it was killed."));
        }

        run.Say($"{count} kills; all {disk.Acknowledged} acknowledged writes were there");
    }
}
