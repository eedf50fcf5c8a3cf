using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Usbp.TestSupport;

public static class Wait
{
    /// <summary>Long enough for a machine that is busy with other work; only a failing test waits it out.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static async Task UntilAsync(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string what = "")
    {
        for (var clock = Stopwatch.StartNew(); !condition(); await Task.Delay(5))
        {
            if (clock.Elapsed > Patience)
            {
                throw new TimeoutException($"Still false after {Patience.TotalSeconds} s: {what}");
            }
        }
    }
}
