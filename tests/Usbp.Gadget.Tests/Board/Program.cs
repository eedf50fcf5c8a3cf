using System.Runtime.InteropServices;

namespace Usbp.Gadget.Tests;

/// <summary>
/// Plays a board inside the guest. .NET starts slowly under emulation, so one process serves many tests: it reads a command a line
/// from one FIFO and answers on another. Board/functions is the other end.
/// </summary>
internal static partial class Program
{
    public static async Task Main(string[] arguments)
    {
        using var commands = new StreamReader(new FileStream(Path.Combine(arguments[0], "commands"), FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, 0));
        using var answers = new StreamWriter(new FileStream(Path.Combine(arguments[0], "answers"), FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, 0));
        Dictionary<string, BoardDevice> devices = [];
        while (commands.ReadLine()?.Split(' ', StringSplitOptions.RemoveEmptyEntries) is [var id, var name, var verb, .. var words])
        {
            string answer;
            try
            {
                devices.TryAdd(name, new BoardDevice());
                answer = "0 " + await RunAsync(devices, devices[name], verb, words).WaitAsync(2 * Wait.Patience);
            }
            catch (Exception failure)
            {
                answer = "1 " + (failure is UsbpException ? failure.Message : failure.ToString());
            }

            answers.Write($"{id} {answer}\0");
            answers.Flush();
        }
    }

    private static async Task<string> RunAsync(Dictionary<string, BoardDevice> devices, BoardDevice device, string verb, string[] words)
    {
        switch (verb)
        {
            case "conform":
                await KernelConformance.RunAsync(words[0], words[1]);
                return $"{words[1]} passed";
            case "allocated":
                return $"{GC.GetTotalAllocatedBytes(precise: true)}";
            case "stop-all":
                await Task.WhenAll(devices.Values.Select(each => each.RunAsync("stop", [])));
                return "";
            case "unprivileged":
                const int Nobody = 65534;
                Assert.Equal(0, SetEffectiveUser(Nobody));
                try
                {
                    return await device.RunAsync(words[0], words[1..]);
                }
                finally
                {
                    Assert.Equal(0, SetEffectiveUser(0));
                }

            default:
                return await device.RunAsync(verb, words);
        }
    }

    [LibraryImport("libc", EntryPoint = "seteuid")]
    private static partial int SetEffectiveUser(int user);
}
