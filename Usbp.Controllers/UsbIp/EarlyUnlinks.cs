namespace Usbp.Controllers;

/// <summary>Unlinks that have overtaken their transfers. Only the connection's pump touches it.</summary>
/// <remarks>
/// Linux sends submits and unlinks from two queues, and empties one before it looks at the other. Were such an unlink answered at once,
/// Linux would either wait for the transfer for ever, or forget it and drop the connection when its reply came.
/// </remarks>
internal sealed class EarlyUnlinks
{
    private readonly List<(int Sequence, int Target)> held = [];
    private int? lastSubmit;

    /// <summary>Keeps an unlink whose target was numbered after the last submit and before the unlink itself. The numbers wrap around.</summary>
    public bool TryHold(int sequence, int target)
    {
        var early = target - lastSubmit > 0 && sequence - target > 0 && held.Count < UsbpLimits.QueuedTransfers;
        if (early)
        {
            held.Add((sequence, target));
        }

        return early;
    }

    /// <summary>Notes a submit, and gives up an unlink that waited for it or for an earlier one that never came.</summary>
    public bool TryRelease(int submit, out (int Sequence, int Target) unlink)
    {
        lastSubmit = submit;
        for (var i = 0; i < held.Count; i++)
        {
            unlink = held[i];
            if (submit - unlink.Target >= 0)
            {
                held.RemoveAt(i);
                return true;
            }
        }

        unlink = default;
        return false;
    }
}
