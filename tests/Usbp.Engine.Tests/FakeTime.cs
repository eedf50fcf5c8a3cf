using Microsoft.Extensions.Time.Testing;

namespace Usbp.Engine.Tests;

internal static class FakeTime
{
    /// <summary>Lets the clock run in steps small enough that only a driver that is stuck runs out of time.</summary>
    public static Task PassUntilAsync(this FakeTimeProvider time, Func<bool> condition, int stepMilliseconds = 100) => Wait.UntilAsync(() =>
    {
        if (condition())
        {
            return true;
        }

        time.Advance(TimeSpan.FromMilliseconds(stepMilliseconds));
        return false;
    });
}
