/// <summary>
/// Runs inside a measured usbp, where .NET looks for this name in no namespace. For each line on standard input it prints the live
/// bytes in small and in large objects, which show a leak of bytes where the resident size would show only one of megabytes.
/// </summary>
internal static class StartupHook
{
    public const string Answer = "live heap: ";

    private const int LargeObjectHeap = 3;

    public static void Initialize() => new Thread(AnswerEachLine) { IsBackground = true }.Start();

    private static void AnswerEachLine()
    {
        while (Console.ReadLine() is not null)
        {
            var all = GC.GetTotalMemory(forceFullCollection: true);
            var heap = GC.GetGCMemoryInfo(GCKind.FullBlocking).GenerationInfo[LargeObjectHeap];
            var large = heap.SizeAfterBytes - heap.FragmentationAfterBytes;
            Console.WriteLine($"{Answer}{all - large} {large}");
        }
    }
}
