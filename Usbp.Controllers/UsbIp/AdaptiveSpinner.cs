using System.Diagnostics;

namespace Usbp.Controllers;

/// <summary>
/// Decides whether to try a socket again or to sleep on it. A nearby host's next request often comes sooner than a thread can be put
/// to sleep and woken. When it does not, spinning is tried less and less often, so a slow or idle host costs next to nothing.
/// </summary>
internal struct AdaptiveSpinner
{
    private const int LongestRest = 256;

    private static readonly long SpinTicks = Environment.ProcessorCount > 1 ? Stopwatch.Frequency / 20_000 : 0;

    /// <summary>When the current spin gives up, or 0 if there is none.</summary>
    private long deadline;

    /// <summary>How many waits go by with no spin after one that failed, and how many of those are left.</summary>
    private int rest;
    private int restLeft;

    public bool ShouldTryAgain()
    {
        if (restLeft > 0)
        {
            restLeft--;
            return false;
        }

        var now = Stopwatch.GetTimestamp();
        deadline = deadline == 0 ? now + SpinTicks : deadline;
        if (now < deadline)
        {
            // The client may be waiting for this very core.
            Thread.Yield();
            return true;
        }

        End(worthwhile: false);
        return false;
    }

    public void Succeeded()
    {
        // Getting the core back only after the deadline means that others want it.
        if (deadline != 0)
        {
            End(worthwhile: Stopwatch.GetTimestamp() < deadline);
        }
    }

    private void End(bool worthwhile)
    {
        deadline = 0;
        restLeft = rest = worthwhile ? 0 : Math.Min(LongestRest, (2 * rest) + 1);
    }
}
