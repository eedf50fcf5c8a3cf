using static Usbp.Soak.Function;

namespace Usbp.Soak;

/// <summary>Replaces the built-in plugins' DLLs in the drop-in folder, one after another, while the disk is being written.</summary>
internal static class Reloads
{
    /// <summary>Each DLL, and what uses it. DFU is in run-time mode, and the FTDI port is outranked, so those two only come and go.</summary>
    private static readonly (string Name, Function? Function)[] Plugins =
        [("Mass", null), ("Cdcef", Ncm), ("Acm", Acm), ("Zero", Loopback), ("Mass", null), ("Hid", Keyboard), ("Dfu", null), ("Upftdi", null)];

    public static async Task RunAsync(Run run)
    {
        var (count, disk, reconnects) = (run.Scale(1000), new Disk(run), 0);
        var folder = Directory.CreateDirectory(run.Folder["plugins"]).FullName;
        Array.ForEach(Plugins, plugin => Drop(plugin.Name));
        string[] specs = [Ftdi.Spec, "dfu:mode=runtime", disk.Spec, .. Plugins.Select(plugin => plugin.Function?.Spec).OfType<string>()];
        var usbp = await run.StartAsync([.. specs, "--plugins", folder], measured: true);
        var trend = new Trend(run, usbp, count);
        await usbp.AttachAsync();
        var client = await disk.CheckAsync(usbp.Host);
        for (var step = 1; step <= count; step++)
        {
            var (name, function) = Plugins[step % Plugins.Length];
            run.Step = $"reload {step}, of {name}";
            await disk.WriteDuringAsync(client, () =>
            {
                Drop(name);
                return usbp.WaitForLineAsync("Reloaded ");
            });
            reconnects += await usbp.AttachAsync() ? 1 : 0;
            client = await disk.CheckAsync(usbp.Host, whole: trend.IsDue(step));
            await (function?.UseAsync(usbp.Host, run.Random) ?? Task.CompletedTask);
            await (trend.IsDue(step) ? trend.SampleAsync() : Task.CompletedTask);
        }

        run.Step = "the end";
        await usbp.StopAsync();
        run.Say($"{count} reloads, {count - reconnects} with no disconnect; {disk.Acknowledged} writes acknowledged and {disk.Interrupted} cut short");
        trend.AssertFlat();

        void Drop(string name)
        {
            var (file, copy) = ($"Usbp.Plugins.{name}.dll", run.Folder["copy"]);
            File.WriteAllBytes(copy, File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, file)));
            File.Move(copy, Path.Combine(folder, file), overwrite: true);
        }
    }
}
