namespace Usbp.Soak;

/// <summary>What one part of the soak has to itself: a folder, a random sequence and one usbp at a time.</summary>
internal sealed class Run(string name, int percent, int seed) : IDisposable
{
    private UsbpProcess? current;

    public TempFolder Folder { get; } = new();

    public Random Random { get; } = new(seed);

    /// <summary>What is being done, for the report of a failure.</summary>
    public string Step { get; set; } = "the start";

    public string LogTail => string.Join('\n', current?.Log.TakeLast(20) ?? []);

    public int Scale(int full) => Math.Max(1, full * percent / 100);

    public void Say(string text) => Console.WriteLine($"{name,-15} {text}");

    public async Task<UsbpProcess> StartAsync(string[] arguments, bool measured = false, long heapLimit = 0)
    {
        current?.Dispose();
        current = new UsbpProcess(Folder["control.sock"], arguments, measured, heapLimit);
        await current.WaitUntilReadyAsync();
        return current;
    }

    public void Dispose()
    {
        current?.Dispose();
        Folder.Dispose();
    }
}
