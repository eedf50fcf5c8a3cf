using static Usbp.Soak.Function;

namespace Usbp.Soak;

/// <summary>Adds, removes and switches drivers beside a disk that is being written. Each change reconnects the device.</summary>
internal static class Transforms
{
    private static readonly Function[] All = [Loopback, Ecm, Ncm, Acm, Terminal, Keyboard, Ftdi, Firmware];

    public static async Task RunAsync(Run run)
    {
        var (count, disk, present) = (run.Scale(10_000), new Disk(run), new List<Function>());
        var usbp = await run.StartAsync([disk.Spec], measured: true);
        var trend = new Trend(run, usbp, count);
        await usbp.AttachAsync();
        var client = await disk.CheckAsync(usbp.Host);
        for (var step = 1; step <= count; step++)
        {
            // Samples are of the disk alone, so that like is compared with like.
            var (command, arguments, added) = Choose(toDiskAlone: trend.IsDue(step), keepOne: trend.IsDue(step + 1));
            run.Step = $"transform {step}, {command} {string.Join(' ', arguments)}";
            Task ChangeAsync() => usbp.CommandAsync(command, arguments);
            await (client is null ? ChangeAsync() : disk.WriteDuringAsync(client, ChangeAsync));
            await usbp.Host.WaitForDisconnectAsync().WaitAsync(Wait.Patience);
            await usbp.AttachAsync();
            client = added is { TakesOver: true } ? null : await disk.CheckAsync(usbp.Host, whole: trend.IsDue(step));
            await ((added ?? present.FirstOrDefault())?.UseAsync(usbp.Host, run.Random) ?? Task.CompletedTask);
            await (trend.IsDue(step) ? trend.SampleAsync() : Task.CompletedTask);
        }

        run.Step = "the end";
        await usbp.StopAsync();
        run.Say($"{count} transforms; {disk.Acknowledged} writes acknowledged and {disk.Interrupted} cut short");
        trend.AssertFlat();

        (string Command, string[] Arguments, Function? Added) Choose(bool toDiskAlone, bool keepOne)
        {
            var other = present is [.., { TakesOver: true } last] ? last : All[run.Random.Next(All.Length)];
            var leaving = present.Find(function => function.Plugin == other.Plugin);
            if (toDiskAlone && present.Count > 0)
            {
                present.Clear();
                return ("switch", [disk.Spec], null);
            }

            if (leaving is null)
            {
                present.Add(other);
                return ("add", [other.Spec], other);
            }

            if (present.Count == 1 && keepOne)
            {
                present = [leaving == Keyboard ? Loopback : Keyboard];
                return ("switch", [disk.Spec, present[0].Spec], present[0]);
            }

            present.Remove(leaving);
            return ("remove", [leaving.Plugin], null);
        }
    }
}
