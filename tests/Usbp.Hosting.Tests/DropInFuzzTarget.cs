namespace Usbp.Hosting.Tests;

/// <summary>Takes each byte as an operator's action on the folder or the device, good or bad.</summary>
public sealed class DropInFuzzTarget : ManagedDeviceTest
{
    private static readonly string[] Plugins = ["a", "b", "zero", "a,b"];
    private static readonly string[] Settings = ["{}", """{ "tag": "x" }""", """{ "name": "a" }""", """{ "fault": "start" }""", "{"];

    public static IEnumerable<byte[]> Seeds() => [[0x00, 0x10, 0x21, 0x06, 0x04, 0x0A], [0x08, 0x20, 0x15, 0x09, 0x0B, 0x24]];

    public static void Run(byte[] input) => Task.Run(() => new DropInFuzzTarget().RunAsync(input)).GetAwaiter().GetResult();

    private async Task RunAsync(byte[] input)
    {
        try
        {
            await StartAsync("zero");
            foreach (var step in input.Take(64))
            {
                try
                {
                    await ActAsync(step & 0xF, step >> 4);
                }
                catch (UsbpException)
                {
                    // A refusal is a right answer to many of these.
                }

                await Manager.RescanAsync();
            }

            await Manager.SwitchAsync(Specs("hid"));
            Array.ForEach(Directory.GetFiles(Folder, "?.*"), File.Delete);
            await Manager.RescanAsync();
            await Manager.SwitchAsync(Specs("hid"));
            Drop("last.dll", Emit.Plugin("last"));
            await Manager.RescanAsync();
            Assert.Equal(("last hid", ""), (Names, Problems));
            Assert.Equal(2, (await Host.EnumerateAsync()).Interfaces.Count);
        }
        finally
        {
            await DisposeAsync();
        }

        Assert.DoesNotContain(Log.Lines, line => line.Contains("could not be read", StringComparison.Ordinal) || line.Contains("abandoned", StringComparison.Ordinal));
        Assert.Equal(Count("made"), Count("disposed"));
    }

    private int Count(string start) => Journal.Lines.Count(line => line.StartsWith(start, StringComparison.Ordinal));

    private Task ActAsync(int action, int choice)
    {
        var (file, name) = ($"{choice >> 2}.dll", Plugins[choice % 3]);
        return action switch
        {
            0 or 1 => Task.FromResult(Drop(file, Emit.Plugin(Plugins[choice % 4], $"v{action}"))),
            2 => Task.FromResult(Drop(file, Emit.Plugin(name, choice % 2 == 0 ? "construct" : "start"))),
            3 => Task.FromResult(Drop(file, Emit.Plugin(name)[..(choice * 100)])),
            4 => Task.Run(() => File.Delete(At(file))),
            5 or 6 => Task.FromResult(Drop(Plugins[action - 5] + ".json", Settings[choice % Settings.Length])),
            7 => Task.Run(() => File.Delete(At(name + ".json"))),
            8 => Manager.AddAsync(Specs(name)),
            9 => Manager.RemoveAsync([name]),
            10 => Manager.SwitchAsync(Specs(name, "zero")),
            11 => Manager.ApplyAsync(new() { Drivers = Specs(Plugins[(choice % 3)..3]) }),
            12 => Manager.Device.RemoveAsync(name),
            13 when File.Exists(At(file)) => Task.Run(() => File.Move(At(file), At($"{choice % 4}.dll"), overwrite: true)),
            _ => Task.CompletedTask,
        };
    }
}
